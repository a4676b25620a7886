"""The `validate` command."""

from surgeplan.cli.options import Changes, ScenarioFile, Server


def validate(
    scenario: ScenarioFile,
    changes: Changes = None,
    server: Server = None,
) -> None:
    """List every problem in the input, and solve nothing."""
    from surgeplan import operations
    from surgeplan.cli.files import read_scenario
    from surgeplan.cli.summary import print_notices
    from surgeplan.tables.sources import LocalFiles

    document = read_scenario(scenario, changes)
    if server:
        from surgeplan.cli import remote

        model, zones, sites, warnings = remote.validate(server, document, scenario.parent)
    else:
        case = operations.prepare(document, LocalFiles(scenario.parent)).case
        model, warnings = case.scenario.model_name, case.warnings
        zones, sites = len(case.zones), len(case.sites)
    print(f"{scenario} is a valid {model} scenario, with {zones:,} zones and {sites:,} sites.")
    print_notices("Warning", warnings)
