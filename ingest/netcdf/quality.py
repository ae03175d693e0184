"""Which samples a variable's quality flags reject, in ARM's way of describing them or in CF's.

Sources: CF Conventions, sections 3.4 and 3.5; ARM's files, and those that ACT saves.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.file import Netcdf, Variable

_GOOD = re.compile(
    r"((data|quality|value|probably|qc|is)_)*"
    r"(good|ok|okay|valid|accept(ed|able)|pass(ed|ing)?|nominal|normal|none|no_errors?)"
    r"(_(data|quality|value|sample|measurement))?"
)
# Kept, as ARM's Indeterminate is.
_DOUBTFUL = re.compile(
    r"indeterminate|suspect|questionable|doubtful|unknown|no_qc|not_(evaluated|checked|assessed)"
)
_BAD = re.compile(r"bad|incorrect|reject|fail|invalid|missing|not_(good|ok|valid)")
_FLAG_NAME = re.compile(r"(\b|_)(qc|flags?|status)(\b|_)")
_DESCRIBED = ("flag_values", "flag_masks", "flag_meanings", "flag_method", "flag_0_description")


class _State(NamedTuple):
    """Holds where the flag's bits under `mask` are `value`; or, without one, where any is set."""

    mask: int
    value: int | None
    assessment: str  # "" if only the meaning is given
    meaning: str


def rejected(
    file: Netcdf, name: str, index: Any, *, valid_range: bool
) -> NDArray[np.bool_] | np.bool_:
    """Where the flags of `file[name][index]` say Bad. The result broadcasts to those values.

    With `valid_range` false, tests of the valid range are passed over.
    """
    variable = file[name]
    bad: NDArray[np.bool_] | np.bool_ = np.False_
    for partner in _partners(file, variable):
        rank = len(partner.shape)
        if partner.shape != variable.shape[:rank]:
            cause = f"the flags '{partner.name}' do not have the shape of '{variable.name}'"
            raise InputError(file.path, cause)
        own = index if index is ... else np.index_exp[index][:rank] or ...
        found = _bad_flags(file, variable, partner, partner.stored(own), valid_range)
        if found is not np.False_:
            bad = bad | found.reshape(found.shape + (1,) * (len(variable.shape) - rank))
    return bad


def doubted(file: Netcdf, name: str) -> NDArray[np.bool_]:
    """Where a variable's flags say anything but good. `rejected` refuses those it cannot read."""
    variable = file[name]
    found = np.zeros(variable.shape, bool) | rejected(file, name, ..., valid_range=True)
    for partner in _partners(file, variable):
        flags = np.nan_to_num(file.numbers(partner.name)).astype(np.int64)
        states = _states(partner.attributes)
        if not states and partner.name.lower().endswith("_status"):
            continue  # it only accepts or rejects
        good = [state for state in states if _verdict(state) == "good"]
        good_bits = sum(state.mask for state in good if state.value is None)
        numbers = [state.value for state in good if state.value is not None]
        if all(state.value != 0 for state in states):
            numbers.append(0)
        raised = ~np.isin(flags & ~good_bits, numbers)
        found |= raised.reshape(raised.shape + (1,) * (found.ndim - raised.ndim))
    return found


def has_flags(file: Netcdf, name: str) -> bool:
    return bool(_partners(file, file[name]))


def _partners(file: Netcdf, variable: Variable) -> list[Variable]:
    """Its flags by their names, and those of its ancillary variables that are flags."""
    if "flags" not in variable.known:
        names = [n for n in (f"qc_{variable.name}", f"{variable.name}_status") if n in file]
        others = _words(variable.attributes.get("ancillary_variables"))
        names += [name for name in others if name in file and _holds_flags(file[name])]
        variable.known["flags"] = list({file[name].name: name for name in names}.values())
    return [file[name] for name in variable.known["flags"]]


def _holds_flags(variable: Variable) -> bool:
    attributes = variable.attributes
    return (
        any(key in attributes for key in (*_DESCRIBED, "bit_1_assessment"))
        or str(attributes.get("standard_name")).endswith(("status_flag", "quality_flag"))
        or bool(_FLAG_NAME.search(variable.name.lower()))
    )


def _bad_flags(
    file: Netcdf, variable: Variable, partner: Variable, stored: NDArray[Any], valid_range: bool
) -> NDArray[np.bool_] | np.bool_:
    if stored.dtype.kind not in "fiu":
        raise InputError(file.path, f"the flags '{partner.name}' are not numbers")
    is_arm = partner.name.lower() == f"qc_{variable.name.lower()}"
    if is_arm and not np.count_nonzero(stored) and partner.attributes.keys().isdisjoint(_DESCRIBED):
        return np.False_
    with np.errstate(invalid="ignore"):
        flags = (np.nan_to_num(stored) if stored.dtype.kind == "f" else stored).astype(np.int64)
    try:
        if states := _states(partner.attributes) or _arm_states(file.attributes, "qc_bit"):
            if not valid_range:
                states = [_waived(state) for state in states]
            return _in_bad_state(flags, states)
    except ValueError as error:
        cause = f"the flags '{partner.name}' are not understood: {error}"
        raise InputError(file.path, cause) from None
    if partner.name.lower() == f"{variable.name.lower()}_status":  # as a Windcube writes it
        return np.asarray(flags == 0)
    if not is_arm:
        cause = f"'{partner.name}' flags '{variable.name}', but has no flag_meanings to read it by"
        raise InputError(file.path, cause)
    if flags.all():
        file.warnings.append(
            f"'{partner.name}' does not say what its flags mean; any but 0 is taken as bad, which"
            f" leaves nothing of '{variable.name}'"
        )
    return np.asarray(flags != 0)


def _states(attributes: Mapping[str, Any]) -> list[_State]:
    if states := _arm_states(attributes, "bit") or _arm_states(attributes, "flag"):
        return states
    masks, values = (_integers(attributes.get(key)) for key in ("flag_masks", "flag_values"))
    count = len(masks or values)
    meanings, assessments = (
        _words(attributes.get(f"flag_{k}")) for k in ("meanings", "assessments")
    )
    if len(assessments) != count:
        assessments = [""] * count
    if len(meanings) != count:  # ACT's may hold spaces
        if values and not any(assessments):
            raise ValueError("it has not one of flag_meanings for each of flag_values")
        meanings = [""] * count
    if masks and values and len(values) != count:
        raise ValueError("it has not one of flag_values for each of flag_masks")
    numbers: list[int | None] = [*values] or [None] * count
    columns = (masks or [-1] * count, numbers, assessments, meanings)
    return [_State(*row) for row in zip(*columns, strict=True)]


def _arm_states(attributes: Mapping[str, Any], prefix: str) -> list[_State]:
    """Bits, or with the prefix "flag" whole numbers."""
    parts = ("assessment", "description")
    named = re.compile(rf"{prefix}_(\d+)_({'|'.join(parts) if prefix == 'flag' else parts[0]})")
    states = []
    for number in sorted({int(found[1]) for key in attributes if (found := named.fullmatch(key))}):
        words = [str(attributes.get(f"{prefix}_{number}_{part}", "")) for part in parts]
        if prefix == "flag":
            states.append(_State(-1, number, *words))
        elif 0 < number < 64:
            states.append(_State(1 << (number - 1), None, *words))
    return states


def _waived(state: _State) -> _State:
    tests_range = re.search("valid_m(in|ax)", state.meaning)
    return state._replace(assessment="indeterminate") if tests_range else state


def _in_bad_state(flags: NDArray[np.int64], states: list[_State]) -> NDArray[np.bool_]:
    """A state that is neither good nor doubtful is bad, and so is a number that is not listed."""
    verdicts = [_verdict(state) for state in states]
    if all(state.mask == -1 for state in states):
        listed = [state.value for state in states]
        if "good" not in verdicts and 0 in listed and "other" in verdicts:
            meanings = " ".join(state.meaning for state in states)
            raise ValueError(f"none of '{meanings}' is known to mean good")
        kept = [n for n, word in zip(listed, verdicts, strict=True) if word in ("good", "doubtful")]
        return ~np.isin(flags, np.array(kept if 0 in listed else [*kept, 0], np.int64))
    bad_bits, bad = 0, np.zeros(flags.shape, bool)
    for state, verdict in zip(states, verdicts, strict=True):
        if verdict in ("bad", "other") and state.value is None:
            bad_bits |= state.mask
        elif verdict in ("bad", "other"):
            bad |= flags & state.mask == state.value
        elif verdict == "good" and state.mask and state.value is None and not state.assessment:
            bad |= flags & state.mask == 0  # a bit that is set where the sample is valid
    return np.asarray(bad | (flags & bad_bits != 0))


def _verdict(state: _State) -> str:
    text = "_".join((state.assessment or state.meaning).lower().replace("-", " ").split())
    if _GOOD.fullmatch(text):
        return "good"
    if _BAD.search(text):
        return "bad"
    if _DOUBTFUL.search(text):
        return "doubtful"
    if state.assessment:
        raise ValueError(f"the assessment '{state.assessment}' is not known")
    return "other"


def _words(attribute: Any) -> list[str]:
    if isinstance(attribute, str):
        return attribute.replace(",", " ").split()
    return [] if attribute is None else [str(word) for word in np.atleast_1d(attribute)]


def _integers(attribute: Any) -> list[int]:
    """Also from text, such as a Windcube's "0b,1b"."""
    if isinstance(attribute, str):
        return [int(number) for number in re.findall(r"-?\d+", attribute)]
    return [] if attribute is None else np.atleast_1d(attribute).astype(np.int64).tolist()
