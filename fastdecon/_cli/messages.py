"""The library's messages, in the command's terms."""

from fastdecon._report.merged import RECORDS_REMEDY

_AS_FLAGS = {
    RECORDS_REMEDY: "pass --records",
    "a kernel per record has shape (records, 1, k)": "for a kernel per record, pass --records",
    'boundary="open"': "--boundary open",
    'noise="poisson"': "--noise poisson",
    'noise="farima"': "--noise farima",
    'method="adaptive"': "--method adaptive",
    "noise= with": "--noise with",
    "sigma=0": "--sigma 0",
    "sigma=": "--sigma",
    "alpha=": "--alpha",
    "pass axis=0": "pass axis=",
    "pass axis=": "pass --axis: 0 if time runs down the columns, and 1 if along the rows",
    "normalize=True": "--normalize",
    "leave normalize out": "leave it out",
    "at must not": "--varying must not",
    "hum=": "--hum",
    "sparse=True": "--sparse",
    "sparse=False": "--no-sparse",
    "bounds=(0, None)": "--bounds 0,",
    "align=True": "--align",
    'on_invalid="fill"': "--on-invalid fill",
    'on_invalid="flag"': "--on-invalid flag",
    'fd.Kernel(taps, origin="center"), or origin=0': "--origin center, or --origin 0",
}


def with_flags(message: str) -> str:
    for argument, flag in _AS_FLAGS.items():
        message = message.replace(argument, flag)
    return message


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return f"out of memory. {error}"
    return " ".join(str(error).splitlines())


REFUSALS = (ValueError, TypeError, OSError, ImportError, MemoryError)
