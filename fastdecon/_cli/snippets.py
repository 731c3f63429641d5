"""The command and the Python call that give what some options give."""

import argparse
import dataclasses
import shlex
from typing import Any

from fastdecon._files.signals import Step
from fastdecon._planner.methods import name_of

from .job import flag_for, noise_file
from .run_options import add_files, defaults

_OF_KERNEL = {"origin", "normalize"}  # flags that are arguments of `Kernel` too


def written(value: object) -> str:
    """As a flag takes it."""
    if isinstance(value, Step):
        return f"{value.size}{value.unit}"
    if isinstance(value, list | tuple):
        return ",".join(map(written, value))
    if isinstance(value, complex):
        return str(value).strip("()")
    return "" if value is None else str(value)


def words_for(name: str, value: Any) -> list[str]:
    flag, value = flag_for(name), value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, bool):
        return [flag if value else flag.replace("--", "--no-")]
    if name.endswith(("columns", "channel")) and isinstance(value, list | tuple):
        return [flag, *map(str, value)]
    text = written(value)
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _changed(options: argparse.Namespace, usual: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name in usual if (value := getattr(options, name)) != usual[name]}


def command(options: argparse.Namespace) -> str:
    words = ["fastdecon", "run", "./" * options.data.startswith("-") + options.data]
    for name, value in _changed(options, defaults()).items():
        words += words_for(name, value)
    return shlex.join([*words, "-o", "estimate.csv"])


def _keywords(values: dict[str, Any]) -> list[str]:
    return [f"{k}={written(v) if isinstance(v, Step) else v!r}" for k, v in values.items()]


def _inputs(options: argparse.Namespace, example: str | None) -> tuple[list[str], str]:
    """The lines that get the data and the kernel, and those two as arguments."""
    flags = _changed(options, defaults(add_files))
    if example and flags.keys() <= {"kernel", *_OF_KERNEL}:
        form = _keywords({name: flags[name] for name in flags if name in _OF_KERNEL})
        if not noise_file(options):
            return [example], f"y, fd.Kernel({', '.join(['taps', *form])})"
    flags |= {"noise": options.noise} if noise_file(options) else {}
    flags |= {"on_invalid": "fill"} if options.on_invalid == "fill" else {}
    saved = [
        example,
        "import numpy as np",
        "np.save('example.npy', y)",
        "np.save('taps.npy', taps)",
    ]
    call = f"files = load({', '.join([repr(options.data), *_keywords(flags)])})"
    lines = ["from fastdecon.files import load", *filter(None, saved if example else ()), call]
    return lines, "files.y, files.kernel"


def python(options: argparse.Namespace, keywords: dict[str, Any], example: str | None) -> str:
    """An ``example`` is the code that makes y and taps, in place of files."""
    (lines, inputs), method, usual = _inputs(options, example), keywords["method"], defaults()
    plain = {k: v for k, v in keywords.items() if k not in ("method", "noise") and v != usual[k]}
    arguments = [inputs, *_keywords(plain)]
    if noise_file(options):
        arguments.append("noise=files.noise")
    elif isinstance(keywords["noise"], str):
        arguments.append(f"noise={keywords['noise']!r}")
    elif keywords["noise"] is not None:
        lines.append(f"shared = fd.deconvolve({', '.join(arguments)}).shared_noise()")
        arguments.append("noise=shared")
    fields = dataclasses.fields(method)
    if own := {f.name: v for f in fields if (v := getattr(method, f.name)) != f.default}:
        arguments.append(f"method=fd.{type(method).__name__}({', '.join(_keywords(own))})")
    elif name_of(method) != "adaptive":
        arguments.append(f"method={name_of(method)!r}")
    call = f"result = fd.deconvolve({', '.join(arguments)})"
    return "\n".join(["import fastdecon as fd", *lines, call])
