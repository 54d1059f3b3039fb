from ft2bn.analysis.check import summary
from ft2bn.analysis.study import Study
from ft2bn.cli import options as cli
from ft2bn.formats.loading import load


def command(
    models: cli.Models,
    set: cli.Set = None,
    everything: cli.All = False,
    form: cli.OutputFormat = None,
    output: cli.Output = None,
) -> None:
    """Is the model well formed, and what does it hold?"""
    tree = load(*models)
    cli.emit(summary(Study(tree, set=cli.settings(set))), tree, form, output, everything)
