from ft2bn.analysis.frequency import frequency
from ft2bn.analysis.study import Options
from ft2bn.cli import options as cli
from ft2bn.formats.loading import load


@cli.with_options
def command(
    models: cli.Models,
    options: Options,
    top: cli.Top = None,
    time: cli.Time = None,
    observe: cli.Observe = None,
    observations: cli.ObservationFiles = None,
    form: cli.OutputFormat = None,
    output: cli.Output = None,
) -> None:
    """How often does it fail, for how long, and which SIL is that?"""
    tree = load(*models)
    result = frequency(tree, top=top, time=time, observe=cli.observations(observe, observations), **options)
    cli.emit(result, tree, form, output, True, *(observations or ()))
