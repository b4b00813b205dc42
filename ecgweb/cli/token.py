"""`ecgweb token`: print a new API token and nothing else."""

import argparse

from ..server import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("username", help="made, without a password, if there is no such user")


def run(args: argparse.Namespace) -> int:
    startup.start_django()
    startup.migrate()

    from ..accounts.services import new_token

    print(new_token(args.username))
    return 0
