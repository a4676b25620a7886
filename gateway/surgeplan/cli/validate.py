"""The `validate` command."""

from surgeplan.cli.options import Changes, ScenarioFile


def validate(scenario: ScenarioFile, changes: Changes = None) -> None:
    """List every problem in the input, and solve nothing."""
    from surgeplan import operations
    from surgeplan.cli.files import read_scenario
    from surgeplan.cli.summary import print_notices
    from surgeplan.tables.sources import LocalFiles

    case = operations.prepare(read_scenario(scenario, changes), LocalFiles(scenario.parent)).case
    print(
        f"{scenario} is a valid {case.scenario.model_name} scenario, "
        f"with {len(case.zones):,} zones and {len(case.sites):,} sites."
    )
    print_notices("Warning", case.warnings)
