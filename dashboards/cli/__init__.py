"""The `twin` command."""


def main() -> None:
    from dashboards.cli.app import app

    app(prog_name="twin")
