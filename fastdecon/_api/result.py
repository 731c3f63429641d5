"""`Result`: an estimate, what was found on the way, and what can be derived on demand."""

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._checks import Array
from fastdecon._engine.batch import Batch
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._planner.methods import Settings
from fastdecon._planner.planner import Planner
from fastdecon._planner.storage import from_stored, stored
from fastdecon._problem.sidebands import two_sided
from fastdecon._report import derived
from fastdecon._report.bootstrap import standard_error
from fastdecon._report.merged import with_merge_warning
from fastdecon._report.outcome import Outcome, inspected
from fastdecon._report.plots import Figure, draw_result, new_figure
from fastdecon._report.scales import Scales
from fastdecon._report.summary import summarise
from fastdecon._runtime.once import cached_property
from fastdecon._stored import FORMAT, Public, Stored, check_format
from fastdecon._warning import warn

from .coordinates import abscissa_from
from .data import Data, Wrapping, restored
from .foreign import Foreign, is_from
from .tags import NO_TAG, Tags
from .units import Unit, factor, quotient, without_unit

_EACH_CHANNEL = ("sigma", "alpha", "dead", "delays", "gains")
_EACH_RECORD = ("j0", "j1", "best_channel", "mean_known", "invalid")


def _from_format_1(state: Stored) -> Stored:
    return state | {"plan": state["plan"].__getstate__(), "labelled": {}, "found": 0}


def _from_format_2(state: Stored) -> Stored:
    """Where its noise was FARIMA, what is derived from it must stay so."""
    options = dict(state["plan"]["options"])
    is_plain = not (np.any(state["found"]) or state["attributes"]["warnings"])
    if options["noise"] is None and (is_plain or state["format"] == 1):
        options["noise"] = "farima"
    return state | {"plan": state["plan"] | {"options": options}, "sparse": None}


class Result(metaclass=Public):
    """What `deconvolve` and `Plan.fit` return. It keeps its own copy of the data.

    Attributes
    ----------
    estimate
        The recovered signal, (..., n).
    sigma, alpha, dead
        For each channel, in the shape of ``y`` without its last axis: the FARIMA noise nearest
        to `noise_spectrum`, and whether the channel was left out as dead or constant.
    delays, gains
        Likewise, against channel 0: in samples, positive if later; and as a factor. They are 0 and
        1 without ``align=True``.
    j0, j1, best_channel, mean_known, invalid
        For each record: the coarsest and finest level, the channel that stops last (from 0),
        whether the kernel passes the mean (if not, it is set to 0), and whether it was flagged.
    thresholds
        For the levels j0 to j1, in the units of `coefficients`. In a batch they are infinite past
        a record's own j1.
    method
        The method's settings.
    warnings
        The text of each `FitWarning` that the fit gave.
    unit
        The estimate's: the data's over the kernel's, if either is an astropy or pint quantity.
        Otherwise None. All arrays stay plain, and ``sigma`` is in the data's unit.

    Examples
    --------
    >>> import fastdecon as fd
    >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], size=4, rng=0)
    >>> result = fd.deconvolve(y, [0.5, 0.3, 0.2])
    >>> result.estimate.shape, result.sigma.shape
    ((4, 256), (4,))
    """

    estimate: Foreign
    sigma: Foreign
    alpha: Foreign
    dead: Foreign
    delays: Foreign
    gains: Foreign
    j0: Foreign
    j1: Foreign
    best_channel: Foreign
    mean_known: Foreign
    invalid: Foreign
    thresholds: Array
    method: Settings
    warnings: tuple[str, ...]
    unit: Unit
    _outcome: Outcome
    _labels: Wrapping | None
    _table: Wrapping | None = None  # these two only label a picture, and are not pickled
    _data_unit: Unit = None

    def _shaped(self, rows: Array) -> Foreign:
        values = rows.reshape(*self._outcome.batch.shape, -1)
        return values if self._labels is None else self._labels.on_estimate(values)

    @cached_property
    def coefficients(self) -> Array:
        """The Meyer coefficients before shrinkage, zero above j1, laid out as by `meyer.forward`.

        They have the paper's scale, that of ``meyer.forward(x) / sqrt(n)``. Their number is the
        power of two at or above n, or above the padded length for open ends.
        """
        batch = self._outcome.steady
        return derived.coefficients(self._outcome.planner, batch).reshape(*batch.shape, -1)

    @cached_property
    def residuals(self) -> Foreign:
        """The data less the blurred estimate, in the shape of ``y``; NaN where that is missing."""
        batch = self._outcome.batch
        rows = batch.records - derived.fitted(self._outcome)
        values = rows.reshape(batch.shape + rows.shape[2 if batch.single else 1 :])
        values = values.astype(self._outcome.planner.dtype, copy=False)
        return values if self._labels is None else self._labels.on_data(values)

    @cached_property
    def standard_error(self) -> Foreign:
        """How much each sample of the estimate would vary if the measurement were repeated.

        It leaves out bias: detail that the blur erased is missing from the estimate and from this.
        It is a seeded parametric bootstrap, so it costs 64 more estimates. For a complex
        estimate it is that of each part.
        """
        return self._shaped(standard_error(self._outcome))

    @cached_property
    def noise_spectrum(self) -> Array:
        """The noise in each channel, in the shape of ``y`` with ``n // 2 + 1`` for its last axis.

        At each frequency of `numpy.fft.rfftfreq`, it is the variance of a white noise of that
        level, averaged along the record. Hum that was taken out is in it; glitches are not.
        Complex records have n values, at `numpy.fft.fftfreq`, for the variance of each part.
        """
        rows, is_complex = self._sideband_noise, self._outcome.planner.options.is_complex
        rows = two_sided(rows, self._outcome.planner.n) if is_complex else rows
        return rows.reshape(*np.shape(self.sigma), -1)

    @cached_property
    def _sideband_noise(self) -> Array:
        outcome, planner = self._outcome, self._outcome.planner
        is_whole = planner.parts is planner and not planner.options.is_complex
        sigma = outcome.fields["sigma"] if is_whole else None
        return derived.noise_spectrum(outcome.planner, outcome.steady, sigma)

    def shared_noise(self) -> NoiseSpectrum:
        """The median of the records' noise spectra: one instrument's, to pass as ``noise=``.

        Examples
        --------
        >>> import fastdecon as fd
        >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], size=4, rng=0)
        >>> result = fd.deconvolve(y, [0.5, 0.3, 0.2])
        >>> result.shared_noise()
        NoiseSpectrum(shape=(1, 129))
        """
        valid = ~self._outcome.fields["invalid"]
        if not valid.any():
            raise ValueError("every record was flagged as invalid, so no noise was found")
        sides = self._sideband_noise.reshape(len(valid), -1, *self._sideband_noise.shape[1:])
        return NoiseSpectrum(np.median(sides[valid].mean(axis=1), axis=0))

    def summary(self) -> str:
        """A few readable lines; also what `print` shows.

        Examples
        --------
        >>> import fastdecon as fd
        >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], size=4, rng=0)
        >>> result = fd.deconvolve(y, [0.5, 0.3, 0.2])
        >>> result.summary().splitlines()[0]
        'adaptive estimate: 4 records of 256 samples, 1 channel, periodic'
        """
        return summarise(self._outcome)

    __str__ = __repr__ = summary

    def plot(
        self,
        *,
        record: int | tuple[int, ...] = 0,
        time: ArrayLike | None = None,
        truth: ArrayLike | None = None,
    ) -> Figure:
        """Draw the data over the blurred estimate, the estimate, the kernel, and the spectra.

        The last two panels show the residuals and the share of power kept at each frequency. For
        the threshold and WaveD methods they show the coefficients kept and the stopping rule.
        The axes take the data's coordinates and units from xarray, pandas, astropy or pint.

        Parameters
        ----------
        record
            Which of a batch.
        time
            (n,): the samples' times, if the data had none. With a unit of time, or as dates, they
            put the frequencies in hertz.
        truth
            (n,): the true signal, to draw beside the estimate.

        Returns
        -------
        matplotlib.figure.Figure
            It needs the ``plot`` extra.

        Examples
        --------
        >>> import fastdecon as fd
        >>> y, _ = fd.simulate.observe(fd.simulate.bumps(256), [0.5, 0.3, 0.2], rng=0)
        >>> fd.deconvolve(y, [0.5, 0.3, 0.2]).plot().axes[0].get_title()
        'Data'
        """
        labels = self._labels or self._table
        scales = labels.scales() if labels else Scales()
        if time is not None:
            scales = scales._replace(abscissa=abscissa_from(time, self._outcome.planner.n))
        if self.unit is not None:
            scales = scales._replace(data_unit=str(self._data_unit or ""), unit=str(self.unit))
        truth, unit = without_unit("truth", truth)
        if unit is not None:
            truth = np.multiply(truth, factor("truth", unit, self.unit))  # type: ignore[arg-type]
        figure = new_figure(interactive=True)
        return draw_result(figure, self._outcome, record=record, scales=scales, truth=truth)

    def __getstate__(self) -> Stored:
        attributes = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        labelled = {}
        for name in [
            name for name in attributes if is_from("xarray", "DataArray", attributes[name])
        ]:
            from .labels import stored_array

            labelled[name] = stored_array(attributes.pop(name))
        return {
            "format": FORMAT,
            "attributes": attributes,
            "labelled": labelled,
            "labels": None if self._labels is None else self._labels.stored(),
            "plan": stored(self._outcome.planner),
            "batch": self._outcome.batch._asdict(),
            "found": self._outcome.fields["found"],
            "sparse": self._outcome.fields.get("sparse"),
            "circle": self._outcome.extended,
        }

    def __setstate__(self, state: Stored) -> None:
        check_format(state, "Result")
        if state["format"] == 1:
            state = _from_format_1(state)
        if state["format"] <= 2:
            state = _from_format_2(state)
        vars(self).update({"unit": None} | state["attributes"])
        self._labels = state["labels"] and restored(state["labels"])
        for name, array in state["labelled"].items():
            from .labels import restored_array

            setattr(self, name, restored_array(array))
        if "delays" not in vars(self):  # format 1 had none
            self.delays, self.gains = np.zeros_like(self.sigma)[()], np.ones_like(self.sigma)[()]
        batch = Batch(**state["batch"])
        count = len(batch.records)
        fields = {name: np.reshape(getattr(self, name), count) for name in _EACH_RECORD}
        for name in (*_EACH_CHANNEL, "thresholds"):
            values = getattr(self, name)
            fields[name] = np.reshape(values, (count, np.size(values) // count))
        fields["found"] = np.broadcast_to(state["found"], fields["sigma"].shape)
        if state["sparse"] is not None:
            fields["sparse"] = state["sparse"]
        planner = from_stored(state["plan"])
        self._outcome = Outcome(planner, batch, state["circle"], fields, self.warnings)


def fit(
    planner: Planner, batch: Batch, data: Data, tags: Tags, *, last_use: bool = False
) -> Result:
    """The ``batch`` holds the ``data``'s values."""
    planner = planner.suited_to(batch.records)
    outcome = with_merge_warning(inspected(planner, batch, data.hint, last_use=last_use))
    for message in outcome.warnings:
        warn(message)
    result, fields, shape = Result(), outcome.fields, batch.shape
    result._outcome, result._labels = outcome, data.wrapping
    result.unit = quotient(data.tag.unit, tags.get("kernel", NO_TAG).unit)
    result._table, result._data_unit = data.table, data.tag.unit
    wide = shape if outcome.batch.single else (*shape, outcome.batch.records.shape[1])
    for name in _EACH_CHANNEL:
        setattr(result, name, fields[name].reshape(wide)[()])
    for name in _EACH_RECORD:
        setattr(result, name, fields[name].reshape(shape) if shape else fields[name].item())
    result.thresholds = fields["thresholds"].reshape(*shape, fields["thresholds"].shape[1])
    result.method, result.warnings = planner.options.method, outcome.warnings
    result.estimate = result._shaped(outcome.extended[:, : planner.n].copy())
    return result


def outcome_of(result: Result) -> Outcome:
    return result._outcome
