"""Builds each client's package from a clean copy, and installs it into an empty project."""

import re
import shutil
import subprocess
import sys

from tests.support.shared import ROOT

README_URL = "http://127.0.0.1:8000"
BUILT = shutil.ignore_patterns("node_modules", "dist", "target", "schema.ts", "types.py")
MAVEN = ("mvn", "--quiet", "--batch-mode")
NPM_INSTALL = ("--no-audit", "--no-fund", "--prefer-offline")


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def install(language, folder, url):
    """Return the commands that run the README's example against `url`, and the driver."""
    package, project = folder / "clients" / language, folder / "project"
    shutil.copytree(ROOT / "schemas", folder / "schemas")
    shutil.copytree(ROOT / "clients" / language, package, ignore=BUILT)
    project.mkdir()
    readme = (package / "README.md").read_text().replace(README_URL, url)
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", readme, re.DOTALL | re.MULTILINE))
    return INSTALLERS[language](package, project, blocks)


def _python(package, project, blocks):
    run("uv", "build", "--python", sys.executable, cwd=package)
    run("uv", "venv", "--python", sys.executable, cwd=project)
    python = project / ".venv" / "bin" / "python"
    run("uv", "pip", "install", "--python", python, *package.glob("dist/*.whl"), cwd=project)
    run(python, "-c", "from surgeplan_client.types import Plan, Scenario", cwd=project)
    return [python, "-I", "-c", blocks["python"]], [python, "-I", package / "conformance/driver.py"]


def _typescript(package, project, blocks):
    run("npm", "ci", *NPM_INSTALL, cwd=package)
    run("npm", "pack", cwd=package)
    (project / "package.json").write_text('{"type": "module"}')
    run("npm", "install", *NPM_INSTALL, *package.glob("*.tgz"), cwd=project)
    (project / "example.ts").write_text(blocks["ts"])
    shutil.copy(package / "conformance/driver.ts", project)
    tools = package / "node_modules"
    options = ["--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022"]
    options += ["--typeRoots", tools / "@types", "--types", "node"]
    run(tools / ".bin/tsc", *options, "example.ts", "driver.ts", cwd=project)
    return ["node", project / "example.js"], ["node", project / "driver.js"]


def _go(package, project, blocks):
    run("go", "mod", "init", "project", cwd=project)
    run("go", "mod", "edit", "-replace", f"surgeplan/clients/go={package}", cwd=project)
    (project / "main.go").write_text(blocks["go"])
    shutil.copytree(package / "conformance", project / "driver")
    run("go", "mod", "tidy", cwd=project)
    run("go", "build", "-o", "bin/", "./...", cwd=project)
    return [project / "bin/project"], [project / "bin/driver"]


def _java(package, project, blocks):
    run(*MAVEN, "install", cwd=package)
    (project / "pom.xml").write_text(
        "<project><modelVersion>4.0.0</modelVersion><groupId>project</groupId>"
        "<artifactId>project</artifactId><version>1</version>"
        f"<dependencies>{blocks['xml']}</dependencies></project>"
    )
    copy = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
    run(*MAVEN, copy, cwd=project)
    (project / "Main.java").write_text(blocks["java"])
    path = ("-cp", f"{project}:{project}/target/dependency/*")
    run(
        "javac",
        *path,
        "-d",
        ".",
        "Main.java",
        package / "conformance/Conformance.java",
        cwd=project,
    )
    java = ["java", "-XX:TieredStopAtLevel=1", *path]
    return [*java, "Main"], [*java, "Conformance"]


INSTALLERS = {"python": _python, "typescript": _typescript, "go": _go, "java": _java}
TOOLS = {"python": ["uv"], "typescript": ["node", "npm"], "go": ["go"], "java": ["javac", "mvn"]}
