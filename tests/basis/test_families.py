import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

from tests.helpers import Bumps, Powers
from tvarmodels.basis import (
    Basis,
    BSpline,
    Chebyshev,
    Cosine,
    Fourier,
    Legendre,
    Piecewise,
    Wavelet,
    check_basis,
)

T = np.linspace(0, 1, 41)
K = np.arange(6)
WAVELETS = [
    name for kind in ("haar", "db", "sym", "coif") for name in pywt.wavelist(kind)
]


def test_closed_forms():
    x = 2 * T[:, None] - 1
    assert_allclose(
        Legendre(6)(T), special.eval_legendre(K, x) * np.sqrt(2 * K + 1), atol=1e-12
    )
    assert_allclose(Chebyshev(6)(T), special.eval_chebyt(K, x), atol=1e-12)
    assert_allclose(
        Cosine(6)(T)[:, 1:], 2**0.5 * np.cos(np.pi * np.outer(T, K[1:])), atol=1e-12
    )
    waves = [np.cos(2 * np.pi * T), np.sin(2 * np.pi * T), np.cos(4 * np.pi * T)]
    assert_allclose(Fourier(4)(T)[:, 1:].T, 2**0.5 * np.array(waves), atol=1e-12)
    bernstein = (
        special.comb(3, K[:4]) * T[:, None] ** K[:4] * (1 - T[:, None]) ** (3 - K[:4])
    )
    assert_allclose(BSpline(4)(T), bernstein, atol=1e-12)


@pytest.mark.slow
@given(st.sampled_from([Legendre, Cosine, Fourier]), st.integers(1, 40))
def test_orthonormal(family, size):
    assert_allclose(family(size).gram(), np.eye(size), atol=1e-10)


def test_db2_has_its_closed_form_values():
    root = 3**0.5
    exact = {
        0.5: (2 + root) / 4,
        1: (1 + root) / 2,
        1.5: 0,
        2: (1 - root) / 2,
        2.5: (2 - root) / 4,
    }
    values = Wavelet(4, "db2")(np.array(list(exact)) / 4)[:, 0] / 2
    assert_allclose(values, list(exact.values()), atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", WAVELETS)
def test_every_wavelet_is_orthonormal_and_spans_the_constant(name):
    values = Wavelet(4, name)((np.arange(2**14) + 0.5) / 2**14)
    assert_allclose(values.T @ values / 2**14, np.eye(4), atol=2e-3)
    assert_allclose(values.sum(axis=1), 2, atol=1e-8)


@pytest.mark.parametrize("name", ["db9", "sym4", "coif1"])
def test_wavelets_are_not_shifted(name):
    taps = np.array(pywt.Wavelet(name).rec_lo)
    t = np.arange(2**14) / 2**14
    centre = np.mean(32 * t * Wavelet(32, name)(t)[:, 0]) * 32**0.5
    assert centre == pytest.approx(np.arange(len(taps)) @ taps / 2**0.5, abs=1e-7)


def test_haar_includes_the_end():
    assert_allclose(Wavelet(2, "haar")([0, 0.5, 1]) / 2**0.5, [[1, 0], [0, 1], [0, 1]])


def test_a_subclass_gets_its_integrals():
    assert_allclose(Powers(5).gram(), 1 / (K[:5, None] + K[:5] + 1), rtol=1e-12)
    exact = integrate.quad_vec(lambda t: Bumps(4)(t)[0], 0, 1)[0]
    assert_allclose(Bumps(4).integral(), exact, rtol=1e-10)


def test_piecewise_restarts_the_basis():
    basis = Piecewise(Legendre(2), [0.3])
    assert_allclose(basis([0.3, 1]), [[1, 3**0.5, 0, 0], [0, 0, 1, 3**0.5]])
    assert_allclose(basis.gram(), np.diag([0.3, 0.3, 0.7, 0.7]), atol=1e-12)


def test_value_semantics():
    assert Wavelet(8, "DB9") == Wavelet(8) != Wavelet(8, "db4")
    assert Legendre(3) != Chebyshev(3)
    assert len({Powers(2), Powers(2), Powers(3), Powers(3).with_size(2)}) == 2
    assert repr(BSpline(5)) == "BSpline(size=5, degree=3)"


@pytest.mark.parametrize(
    "basis",
    [
        Cosine(),
        Fourier(),
        Legendre(),
        Chebyshev(),
        BSpline(),
        Wavelet(),
        Powers(4),
        Piecewise("haar", [0.4]),
    ],
    ids=repr,
)
def test_sound_bases_pass_the_check(basis):
    assert check_basis(basis) is None


@pytest.mark.parametrize(
    ("evaluate", "message"),
    [
        (lambda t: np.ones((2, len(t))), "shape"),
        (lambda t: np.column_stack([t, 2 * t]), "linearly dependent"),
        (lambda t: np.column_stack([t, t**2]), "constant"),
        (lambda t: np.column_stack([t * 0 + 1, t - t.mean()]), "other times"),
        (lambda t: np.column_stack([t * 0 + 1, np.where(t < 1, t, np.nan)]), "finite"),
    ],
)
def test_the_check_names_the_fault(evaluate, message):
    broken = type("Broken", (Basis,), {"evaluate": staticmethod(evaluate)})
    with pytest.raises(ValueError, match=message):
        check_basis(broken(2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Wavelet(6), "power of two"),
        (lambda: Wavelet(4, "bior2.2"), "orthogonal"),
        (lambda: Legendre(0), "at least 1"),
        (lambda: Legendre(10**9), "limit is 512"),
        (lambda: Legendre()(T), "no size"),
        (lambda: Legendre(2)([2.0]), "between 0 and 1"),
        (lambda: Piecewise(Legendre(2), ["1990"])(T), "TVARModel"),
        (lambda: Piecewise(Legendre(2), []), "empty"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
