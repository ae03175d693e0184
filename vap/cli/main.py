"""The entry points, and the one place where an error becomes a line and an exit status."""

import gc
import os
import shlex
import signal
import sys
import traceback
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

import click

from ingest.errors import InputError
from vap.archive.definition import product_names
from vap.cli.groups import PackageGroup
from vap.cli.options import Invocation, version
from vap.cli.product import product_command
from vap.cli.report import console_logging
from vap.errors import UsageError, VapError, describe_bug


class _Vap(PackageGroup):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return product_names() + super().list_commands(ctx)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in product_names():
            return product_command(cmd_name)
        return super().get_command(ctx, cmd_name)


class _Terminated(BaseException):
    """SIGTERM or SIGHUP, by its number, raised so that the same clean-up runs as for Ctrl-C."""


def vap_group() -> click.Command:
    about = "Wind products from Doppler lidar and radar scans. Start with `vap demo`."
    return version(_Vap("vap", "vap.cli.commands", help=about))


def main(arguments: Sequence[str], program: str = "vap") -> int:
    """Run `vap`, or the product named by `program`, and return the exit status."""
    command = vap_group() if program == "vap" else product_command(program)
    invocation = Invocation(shlex.join([program, *arguments]))
    try:
        with console_logging(invocation):
            status = command.main(
                list(arguments),
                program,
                standalone_mode=False,
                obj=invocation,
                help_option_names=["-h", "--help"],
                max_content_width=100,
            )
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        return 2
    except (Exception, KeyboardInterrupt, _Terminated) as error:
        if invocation.debug:
            traceback.print_exc()
        message, status = _explain(error)
        click.echo(f"{program}: {message}", err=True)
    return int(status or 0)


def _explain(error: BaseException) -> tuple[str, int]:
    if isinstance(error, click.Abort | KeyboardInterrupt | _Terminated):
        number = error.args[0] if isinstance(error, _Terminated) else signal.SIGINT
        return "interrupted; the days finished so far are kept", 128 + number
    if isinstance(error, click.ClickException):
        return f"error: {' '.join(error.format_message().split())}", error.exit_code
    if isinstance(error, VapError | InputError):
        return f"error: {error}", 2 if isinstance(error, UsageError) else 1
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return f"error: {where}{error.strerror or error}", 1
    return describe_bug(error), 1


def _terminate(number: int, _frame: FrameType | None) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise _Terminated(number)


def _start(program: str) -> NoReturn:
    # Days run in parallel, not the algebra within one; idle BLAS threads only cost time.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    signal.signal(signal.SIGTERM, _terminate)
    if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # not under nohup
        signal.signal(signal.SIGHUP, _terminate)
    for stream in (sys.stdout, sys.stderr):  # cron's locale may be unable to spell a file's name
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    status = main(sys.argv[1:], program)
    gc.freeze()  # or leaving would begin with a search of all that is loaded for garbage
    sys.exit(status)


def vap() -> NoReturn:
    _start("vap")


def dlprof_wind() -> NoReturn:
    _start("dlprof-wind")


def dlmcprof_wind() -> NoReturn:
    _start("dlmcprof-wind")


def buoy_10min() -> NoReturn:
    _start("buoy-10min")
