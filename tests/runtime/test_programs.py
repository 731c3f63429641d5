"""The compiled executor, against the same loops and branches written in Python."""

import numpy as np
import pytest

from fastdecon._runtime.steps import Check, Program, While, bind, branch, chain, copy_step, repeat
from fastdecon_kernels._record.scaling import all_finite


class Log(list):
    def step(self, name, *results):
        """It notes its name, and returns each of the results in turn."""
        results = iter(results)
        return lambda: self.append(name) or next(results, 0)


def test_loops_end_at_their_count_or_their_test():
    log = Log()
    inner = repeat(3, While(log.step("t", 1, 0, 1, 1, 1)), log.step("b"))
    Program([repeat(2, log.step("a"), inner), log.step("z")])()
    assert "".join(log) == "atbt" + "atbtbtb" + "z"


@pytest.mark.parametrize(("result", "expected"), [(0, "tnz"), (2, "tyz"), (-1, "tz")])
def test_a_branch_takes_one_side(result, expected):
    log = Log()
    chain([branch(log.step("t", result), [log.step("y")], [log.step("n")]), log.step("z")])()
    assert "".join(log) == expected


def test_a_check_reads_an_earlier_result_again():
    log = Log()
    test = log.step("t", 5, 9)
    twice = chain([test, log.step("a"), Check(test, 0, 6), log.step("b")])
    repeat(2, twice)()
    assert "".join(log) == "tabta"


def test_kernels_steer_it_with_no_python_between():
    values, source, target = np.zeros(4), np.arange(3.0), np.zeros(3)
    program = Program([branch(bind(all_finite, values), [copy_step(source, target)])])
    values[2] = np.nan
    program()
    assert not target.any()
    values[2] = 1
    program()
    assert (target == source).all()


def test_an_error_in_a_python_step_leaves_the_program_usable():
    divisors = iter([0, 1, 1])
    program = Program([repeat(2, lambda: 1 // next(divisors))])
    with pytest.raises(ZeroDivisionError):
        program()
    program()
    assert not list(divisors)
