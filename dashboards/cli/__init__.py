"""The `twin` command."""


def main() -> None:
    from dashboards.cli.app import app
    from dashboards.precompiling import compile_in_background
    from twin.engine import compilation
    from twin.model import host_process

    host_process.claim()
    try:
        app(prog_name="twin")
    finally:
        if compilation.missed.is_set():  # only now, so that it takes no time from the command
            compile_in_background()
