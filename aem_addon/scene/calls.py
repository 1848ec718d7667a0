"""Call an operator, and hear why it failed."""

from typing import Any

from ..errors import Refusal


def call(operator: Any, **arguments: Any) -> None:
    """Call one of Blender's operators. Raises `Refusal` with the last line of its error."""
    try:
        outcome = operator(**arguments)
    except RuntimeError as error:
        cause = str(error).strip().split("\nLocation:")[0].splitlines()[-1]
        raise Refusal(cause.removeprefix("Error: ")) from error
    if outcome != {"FINISHED"}:
        raise Refusal(f"{operator.get_rna_type().name} did not finish")
