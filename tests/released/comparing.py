"""What later code has lost of what a release had. Additions are no loss."""

from pathlib import Path

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/interface.json"))
PROSE = ("description", "summary")
CHOICES = ("enum", "anyOf", "oneOf", "parameters")


def losses(then, now, place=""):
    """The places where JSON data has changed or gone. An object may gain fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{place}/{key}" for key in then if key not in now]
        return gone + [loss for key in then if key in now for loss in losses(then[key], now[key], f"{place}/{key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [loss for index, each in enumerate(then) for loss in losses(each, now[index], f"{place}/{index}")]
    return [] if then == now else [place]


def schema_losses(then, now, is_input, place=""):
    """The same for a schema. Its prose may change, and its lists of choices may grow.

    An input may not require more than it did, and an output may not promise less.
    """
    if not (isinstance(then, dict) and isinstance(now, dict)):
        return losses(then, now, place)
    if is_input and "anyOf" in now and "anyOf" not in then:  # it takes more kinds of value than it did
        shared = {key: value for key, value in now.items() if key != "anyOf"}
        return min((schema_losses(then, shared | choice, is_input, place) for choice in now["anyOf"]), key=len)
    found = [] if _keeps_required(then, now, is_input) else [f"{place}/required"]
    for key, value in then.items():
        if key == "required" or (key in PROSE and isinstance(value, str)):
            continue
        if key not in now:
            found.append(f"{place}/{key}")
        elif key in CHOICES and isinstance(value, list):
            lost = [old for old in value if all(schema_losses(old, new, is_input) for new in now[key])]
            found += [f"{place}/{key}: {old}" for old in lost]
        else:
            found += schema_losses(value, now[key], is_input, f"{place}/{key}")
    return found


def _required(schema):
    """A model lists its required fields. A parameter or a body says whether it is required itself."""
    required = schema.get("required") or ()
    return {"itself"} if required is True else set(required)


def _keeps_required(then, now, is_input):
    return _required(now) <= _required(then) if is_input else _required(now) >= _required(then)
