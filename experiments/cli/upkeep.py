"""Commands that look after an installation."""

import click

from experiments.cli.site import start_django


@click.command()
@click.argument("username", default="experimenter")
def password(username: str) -> None:
    """Give an experimenter a new random password, and print it."""
    start_django()
    from experiments.services import accounts

    click.echo(f"Password: {accounts.reset_password(username)}")
