"""The records and files that the commands' tests share."""

import numpy as np

from helpers import problem

SIGNAL, KERNEL, Y, SIGMA = problem(200)
TIME = np.arange(200) * 0.5


def save(name, header, *columns):
    np.savetxt(name, np.vstack(columns).T, delimiter=",", header=header, comments="")


def load(name):
    return np.loadtxt(name, delimiter=",", skiprows=1, encoding="utf-8").T
