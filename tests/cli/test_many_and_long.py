"""Many files, long files, and the blurs that are not taps."""

import json
import os
import pathlib

import numpy as np
import pytest
from scipy import signal

import fastdecon as fd
from commands import KERNEL, TIME, Y, load, save
from fastdecon._cli import _parser, long_record
from helpers import assert_close


def test_a_bad_file_is_named_and_the_rest_finish(command):
    save("z.csv", "t,b,a", TIME, 2 * Y[::-1])
    pathlib.Path("bad.csv").write_text("no numbers")
    status, out, error = command("run y.csv bad.csv none.csv z.csv --kernel k.csv -o out --json")
    assert status == 1 and sorted(os.listdir("out")) == ["y.csv", "z.csv"]
    assert "error: bad.csv" in error and "4/4 files" in error and "2 of 4 files failed" in error
    assert [json.loads(line)["data"] for line in out.splitlines()] == ["y.csv", "z.csv"]
    assert_close(load("out/z.csv")[1], 2 * load("out/y.csv")[1], 1e-6)
    assert command("run y.csv z.csv --kernel k.csv -o {name}-sharp.npy")[0] == 0
    assert_close(np.load("y-sharp.npy"), load("out/y.csv")[1])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ("y.csv y.npy -o out", "another output"),
        ("y.csv k.csv -o .", "overwrite y.csv"),
        ("y.csv k.csv -o o.csv", "{name}"),
    ],
)
def test_outputs_that_would_clash_are_refused_first(command, files, cause):
    status, out, error = command(f"run {files} --kernel k.csv")
    assert (status, out) == (1, "") and cause in error


def test_a_long_file_goes_in_parts_with_the_same_blocks(command, monkeypatch, rng):
    monkeypatch.setattr(long_record, "PIECE_VALUES", 2**16)
    y, taps = rng.standard_normal((2, 220_000)).cumsum(1), [1, 0.5, 0.2]
    np.save("long.npy", y)
    np.save("k.npy", taps)
    line = "run long.npy --kernel k.npy -o out.npy --boundary open --method threshold"
    status, _, progress = command(line)
    assert status == 0 and "3/3 parts" in progress
    expected = fd.Plan(taps, 220_000, method="threshold", boundary="open")(y)
    assert (np.load("out.npy") == expected).all()
    y[1, 200_000] = np.nan
    np.save("long.npy", y)
    assert "in the part from sample" in command(line)[2]
    assert (np.load("out.npy") == expected).all() and len(os.listdir()) == 5


RESPONSE = np.fft.rfft(np.exp(-np.arange(20) / 3), 200)
HERTZ, SIZE, ANGLE = np.fft.rfftfreq(200, 0.5e-3), abs(RESPONSE), np.angle(RESPONSE)
DB, DEGREES = 20 * np.log10(SIZE), np.degrees(ANGLE)


@pytest.mark.parametrize(
    ("header", "columns", "form"),
    [
        ("f (Hz),Re,Im", (HERTZ, RESPONSE.real, RESPONSE.imag), None),
        ("Freq [kHz],Phase (°),Magnitude (dB)", (HERTZ / 1e3, DEGREES, DB), None),
        ("freq_hz,mag_db,phase_rad", (HERTZ, DB, ANGLE), None),
        ("Frequency,Amplitude,Phase\nHz,V/V,deg", (HERTZ, SIZE, DEGREES), None),
        ("w (rad/s),abs,angle (radians)", (2 * np.pi * HERTZ, SIZE, ANGLE), None),
        ("# kHz S MA R 50\n! f,a,b", (HERTZ / 1e3, SIZE, DEGREES), None),
        ("Hz,Gain (dB),Phase lag (deg)", (HERTZ, DB, -DEGREES), None),
        ("Hz,Magnitude,phase (deg)", (HERTZ, DB, DEGREES), "db-degrees"),
        ("Hz,magnitude,phase", (HERTZ, SIZE, DEGREES), "magnitude-degrees"),
        ("Hz,gain,phase (deg)", (HERTZ, DB, DEGREES), "db-degrees"),
        ("Hz,a,b", (HERTZ, SIZE, DEGREES), "magnitude-degrees"),
    ],
)
def test_a_response_in_any_form_and_unit(command, header, columns, form):
    save("y.csv", "Time (ms),a", TIME, Y[0])
    save("r.csv", header, *columns)
    line = "run y.csv --response r.csv -o out.csv"
    if form:
        assert "--response-form" in command(line)[2]
    assert command(line + f" --response-form {form}" * bool(form))[0] == 0
    assert_close(load("out.csv")[1], fd.deconvolve(Y[0], np.fft.irfft(RESPONSE)).estimate, 1e-6)


@pytest.mark.parametrize(
    ("header", "row", "encoding"),
    [
        ("Freq.\tV(out)\n", "{f:.12e}\t({db:.12e}dB,{degrees:.12e}°)", "cp1252"),
        ("Freq.\tV(out)\n", "{f:.12e}\t{h.real:.12e},{h.imag:.12e}", "utf-16"),
        ("# f (Hz), H\n", " ({f:.12e}+0.0e+00j)  ({h:.12e})", "utf-8"),
        ("", "{f:.12g}+0i,{h.real:.12g}{h.imag:+.12g}i", "utf-8"),
        ("Hz;H\n", "{f:.12f};{h.real:.12f} {h.imag:+.12f}i", "utf-8"),
    ],
    ids=["LTspice polar", "LTspice cartesian", "NumPy", "MATLAB", "spaced"],
)
def test_a_response_with_complex_cells(command, tmp_path, header, row, encoding):
    save("y.csv", "Time (s),a", TIME / 1e3, Y[0])
    rows = [
        row.format(f=f, h=h, db=20 * np.log10(abs(h)), degrees=np.angle(h, deg=True))
        for f, h in zip(HERTZ, RESPONSE, strict=True)
    ]
    line = "run y.csv --response r.txt -o out.csv"
    (tmp_path / "r.txt").write_text(header + "\n".join(rows), encoding)
    assert command(line)[0] == 0
    assert_close(load("out.csv")[1], fd.deconvolve(Y[0], np.fft.irfft(RESPONSE)).estimate, 1e-6)
    for k, damaged in ((7, rows[7][:9]), (0, "n/a" + rows[0])):
        rows[k] = damaged
        (tmp_path / "r.txt").write_text(header + "\n".join(rows), encoding)
        assert f"line {k + 1 + bool(header)} is not" in command(line)[2]


def test_uncertainty_and_poles_have_flags(command):
    save("r.csv", "f,re,im,u", HERTZ / 1e3, RESPONSE.real, RESPONSE.imag, SIZE / 5)
    blurs = {
        "--response r.csv --uncertainty-columns u": fd.Kernel.from_response(
            HERTZ / 1e3, RESPONSE, dt=0.5, uncertainty=SIZE / 5
        ),
        "--poles=-1+1j,-1-1j --zeros=-3 --gain 2": fd.Kernel.from_system(
            signal.lti([-3], [-1 + 1j, -1 - 1j], 2), dt=0.5
        ),
    }
    for flags, kernel in blurs.items():
        assert command(f"run y.csv --columns a {flags} --standard-error -o out.csv")[0] == 0
        expected = fd.deconvolve(Y[0], kernel)
        assert_close(load("out.csv")[1:], [expected.estimate, expected.standard_error], 1e-6)


def test_the_kernels_axis_may_have_another_unit_or_direction(command):
    save("y.csv", "Time (ms),a", TIME, Y[0])
    save("k.csv", "Time (s),k", TIME[39::-1] / 1e3, KERNEL[0, 39::-1])
    assert "reversed" in command("run y.csv --kernel k.csv -o out.csv")[2]
    assert_close(load("out.csv")[1], fd.deconvolve(Y[0], KERNEL[0, :40]).estimate)
    save("k.csv", "Time (s),k", TIME[:40], KERNEL[0, :40])
    assert "0.5 s and the data's 0.5 ms" in command("run y.csv --kernel k.csv -o out.csv")[2]


def test_records_along_the_rows(command):
    np.savetxt("rows.csv", Y, delimiter=",")
    assert "--axis" in command("run rows.csv --kernel k.csv -o out.csv")[2]
    assert command("run rows.csv --axis 1 --kernel k.csv -o out.npy")[0] == 0
    assert_close(np.load("out.npy"), fd.deconvolve(Y, KERNEL).estimate)


def test_every_option_has_help():
    commands = _parser()._subparsers._group_actions[0].choices.values()
    assert [a.dest for parser in commands for a in parser._actions if not a.help] == []
