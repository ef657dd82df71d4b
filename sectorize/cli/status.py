"""How a command's failures become messages and exit statuses."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, NoReturn

import typer

from sectorize.model.errors import InfeasibleError, InputError, noting

FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130


def with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    """The command, printing its notices, and any foreseen error without a traceback."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        from sectorize.cli.terminal import notify
        from sectorize.model.highs import SolverError

        try:
            with noting() as notices:
                try:
                    command(**arguments)
                finally:
                    notify(notices)
        except InputError as fault:
            notify(fault.notices)
            _fail(BAD_INPUT, "Error", fault.problems)
        except OSError as fault:
            problem = f"{fault.filename or 'A file'}: {fault.strerror or fault}."
            _fail(BAD_INPUT, "Error", [problem])
        except InfeasibleError as fault:
            heading = "Infeasible" if fault.proven else "No plan found"
            _fail(INFEASIBLE, heading, [str(fault)])
        except SolverError as fault:
            _fail(FAILED, "Solver failed", [str(fault)])
        except (KeyboardInterrupt, SystemError) as fault:
            if not _is_ctrl_c(fault):
                raise
            _fail(INTERRUPTED, "Interrupted", ["stopped before the work was done."])

    return run


def _is_ctrl_c(fault: BaseException | None) -> bool:
    """Ctrl-C as a compiled function returns comes as the cause of a SystemError."""
    while isinstance(fault, SystemError):
        fault = fault.__cause__
    return isinstance(fault, KeyboardInterrupt)


def _fail(status: int, heading: str, problems: Sequence[str]) -> NoReturn:
    from sectorize.cli.terminal import complain

    complain(problems, heading)
    raise typer.Exit(status) from None
