"""`rfldp completion`."""

import click
from click.shell_completion import get_completion_class


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete commands and flags.

    \b
    bash, in ~/.bashrc:  eval "$(rfldp completion bash)"
    zsh, in ~/.zshrc:    eval "$(rfldp completion zsh)"
    fish, once:          rfldp completion fish > ~/.config/fish/completions/rfldp.fish
    """
    completion = get_completion_class(shell)
    assert completion is not None
    click.echo(completion(context.find_root().command, {}, "rfldp", "_RFLDP_COMPLETE").source())
