'''The `cyclewise` command.

A command is a function of `Settings`, registered with the settings that it takes. Each `Setting` becomes
a flag and a scenario key, and `--scenario` is added:

    from cyclewise._cli import options, values
    from cyclewise._cli.command import command
    from cyclewise._cli.inputs import Inputs
    from cyclewise._cli.output import Output
    from cyclewise._cli.settings import Setting, Settings

    WINDOW = Setting("window_hours", "Length of each plan.", values.NUMBER, default=24.0)

    def register(app: typer.Typer) -> None:
        taken = [options.FILE, WINDOW, *options.BATTERY, *options.READING, *options.OUTPUT]
        command(app, backtest, taken, example="cyclewise backtest prices.csv --power-mw 1 --energy-mwh 2")

    def backtest(settings: Settings) -> None:
        """The docstring is the help."""
        inputs = Inputs(settings)
        output = Output("backtest", inputs)  # refuses unusable output paths before any work
        battery, market = inputs.battery(), inputs.market("arbitrage")
        output.introduce()  # what was read, and what was assumed
        with output.progress("Solving") as progress, settings.naming():
            outcome = run(battery, market, settings["window_hours"], progress=progress)
        output.deliver(repr(outcome), {"profit": outcome.profit}, table=outcome.to_frame, report=make_html)

| Module | Job |
| --- | --- |
| `values` | The kinds of value, each parsed alike from a flag and from TOML |
| `settings` | `Setting`, and `Settings`: flags over the scenario file over the defaults |
| `options` | The shared groups of settings. `without(group, *names)` drops some |
| `inputs` | Settings to series, stress, battery and market. It records what was read and assumed |
| `output` | The terminal, `--json`, `--summary`, `--output`, `--report` and `--plot` |

Raise `InputError` for bad input: `main` prints it as one line and exits with 2. A `Notice` warning is printed
on stderr and kept in the summary. Import pandas and Matplotlib inside functions, so that `--help` is quick.
'''

from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command line and returns the exit status."""
    try:
        from cyclewise._cli.app import run

        return run(arguments)
    except KeyboardInterrupt:
        return 130
