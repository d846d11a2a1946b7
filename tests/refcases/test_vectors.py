"""Cases with several outputs, each by a second route; and the design with weights."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.spatial.distance import cdist

import refcases
from estimators.shared.weights import effective_count

A, COV = np.array([[4, -2, 1], [2, 5, -1]]), 0.5 + 0.5 * np.eye(3)


def truth(case, measure="delta"):
    return np.asarray(case.reference(measure))


def given(cov, i):
    return cov - np.outer(cov[i], cov[i]) / cov[i, i]


def transport_index(matrix, cov):
    """From the eigenvalues of the product of the outputs' two covariances."""
    whole = matrix @ cov @ matrix.T
    products = (whole @ matrix @ given(cov, i) @ matrix.T for i in range(len(cov)))
    roots = [np.sqrt(np.linalg.eigvals(each).real.clip(0)).sum() for each in products]
    return 1 - np.array(roots) / np.trace(whole)


def test_two_outputs_to_thirty_digits_by_determinants():
    case = refcases.get("normal-vector")
    with mp.workdps(50):
        whole = mp.matrix((A @ COV @ A.T).tolist())
        for i in range(3):
            left = mp.matrix((A @ given(COV, i) @ A.T).tolist())
            product, share = whole * left, mp.det(left) / mp.det(whole)
            root = mp.sqrt(product[0, 0] + product[1, 1] + 2 * mp.sqrt(mp.det(product)))
            index, information = 1 - root / (whole[0, 0] + whole[1, 1]), -mp.log(share) / 2
            assert abs(case.reference("wasserstein", 30).values[i] - index) < 1e-30
            assert abs(case.reference("mutual-information", 30).values[i] - information) < 1e-30
    assert case.reference().error < 1e-30
    assert case.reference("wasserstein").text(6) == ["0.492411", "0.506560", "0.117052"]


@pytest.mark.long
def test_any_matrix_by_the_densities_themselves():
    rng = np.random.default_rng(0)
    matrix, root = rng.normal(size=(3, 5)).round(2), rng.normal(size=(5, 5)).round(1)
    cov = (root @ root.T + np.eye(5)).round(2)
    case = refcases.get("normal-vector", matrix=matrix, mean=0, cov=cov)
    x, y = case.runs(2**17, 0, "sobol")
    overall = stats.multivariate_normal(cov=matrix @ cov @ matrix.T).logpdf(y)
    for i in range(5):
        law = stats.multivariate_normal(cov=matrix @ given(cov, i) @ matrix.T)
        logs = law.logpdf(y - np.outer(x[:, i], matrix @ cov[i] / cov[i, i])) - overall
        assert truth(case)[i] == pytest.approx(np.mean((1 - np.exp(-logs)).clip(0)), abs=1e-3)
        assert truth(case, "mutual-information")[i] == pytest.approx(logs.mean(), abs=1e-3)
    np.testing.assert_allclose(truth(case, "wasserstein"), transport_index(matrix, cov), atol=1e-10)


@pytest.mark.long
def test_the_series_against_its_differential_equation():
    case = refcases.get("damped-response")

    def response(start, speed, load, shaking, _):
        def rates(t, state):
            return state[1], load + shaking * np.sin(0.6 * t) - state[0] - 0.3 * state[1]

        times = np.arange(1, 41) / 2
        return integrate.solve_ivp(
            rates, (0, 20), [start, speed], t_eval=times, rtol=1e-11, atol=1e-12
        ).y[0]

    matrix, spread = np.array([response(*row) for row in np.eye(5)]).T, [1, 1.2, 0.3, 0.15, 1]
    np.testing.assert_allclose(case.model(np.eye(5)).T, matrix, atol=1e-8)
    expected = transport_index(matrix, np.diag(spread) ** 2)
    np.testing.assert_allclose(truth(case, "wasserstein"), expected, atol=1e-6)
    z = np.linspace(-8, 8, 801)
    for step in (1, 12, 40):
        alone, squares = (
            refcases.get("damped-response", output=step),
            (matrix[step - 1] * spread) ** 2,
        )
        assert alone.inputs == case.inputs and alone.outputs == ("y",)
        r2 = (squares / squares.sum())[i := squares.argmax()]
        gaps = stats.norm.pdf(z, np.sqrt(r2) * z[:, None], np.sqrt(1 - r2)) - stats.norm.pdf(z)
        delta = stats.norm.pdf(z) @ np.abs(gaps).sum(axis=1) * 0.02**2 / 2
        assert truth(alone)[i] == pytest.approx(delta, abs=1e-4)


def test_a_degenerate_measure_says_so():
    case = refcases.get("damped-response")
    assert truth(case).tolist() == [1, 1, 1, 1, 0]
    assert "degenerate: the outputs together determine start" in case.reference().method
    with pytest.raises(refcases.NoReference, match="infinite, since the outputs together"):
        case.reference("mutual-information")
    assert "degenerate" not in refcases.get("normal-vector").reference().method


@pytest.mark.long
def test_the_rotated_pair_by_a_histogram_of_its_outputs():
    case = refcases.get("rotated-pair")
    rng, cuts = np.random.default_rng(0), [np.linspace(-2.6, 2.6, 90), np.linspace(-0.2, 5.2, 90)]

    def masses(x):
        return np.histogram2d(*case.model(x).T, cuts)[0] / len(x)

    overall = masses(case.sample(2**17, rng, "sobol"))
    for i in (0, 3):
        nodes = case.marginals[i].ppf((np.arange(12) + 0.5) / 12)
        gaps = [masses(case.sample_given(i, x, 2**16, rng, "sobol")) - overall for x in nodes]
        assert np.abs(gaps).sum() / 24 == pytest.approx(truth(case)[i], abs=0.015)


@pytest.mark.long
def test_the_rotated_pair_by_exact_transport_between_points():
    case, rng = refcases.get("rotated-pair"), np.random.default_rng(0)
    overall = case.runs(512, rng, "sobol")[1]
    scores, weights = np.polynomial.hermite_e.hermegauss(7)

    def index(i):
        nodes = case.marginals[i].ppf(stats.norm.cdf(scores))
        clouds = (case.model(case.sample_given(i, x, 512, rng, "sobol")) for x in nodes)
        costs = [cdist(cloud, overall, "sqeuclidean") for cloud in clouds]
        least = [each[optimize.linear_sum_assignment(each)].mean() for each in costs]
        return np.average(least, weights=weights) / (2 * overall.var(axis=0).sum())

    lift = index(5)  # of an inert input
    expected = truth(case, "wasserstein")[[0, 3]]
    np.testing.assert_allclose([index(0) - lift, index(3) - lift], expected, atol=0.008)


def test_cases_with_several_outputs_are_listed_apart():
    assert not set(refcases.names("vector")) & set(refcases.names())
    for case in map(refcases.get, refcases.names("vector")):
        x, y = pickle.loads(pickle.dumps(case)).runs(5, 0)
        second = refcases.get(case.name, output=2)
        assert y.shape == (5, len(case.outputs)) and second.label == f"{case.name}:output=2"
        np.testing.assert_allclose(pickle.loads(pickle.dumps(second)).model(x), y[:, 1])
        with pytest.raises(refcases.NoReference, match="several outputs"):
            case.reference("ks")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"matrix": [1, 2]}, "two or more outputs"),
        ({"matrix": [[0, 0], [0, 0]]}, "all zero"),
        ({"cov": [1, 1]}, "3 columns, but cov describes 2"),
        ({"output": 3}, "from 1 to 2"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(refcases.CaseError, match=message):
        refcases.get("normal-vector", **parameters)


def test_a_users_vector_needs_its_values():
    laws = [stats.norm()] * 2
    case = refcases.custom(np.exp, laws, outputs=2, wasserstein=[0.5, 0.5])
    assert case.runs(3, 0)[1].shape == (3, 2) and case.outputs == ("Y1", "Y2")
    with pytest.raises(refcases.CaseError, match="Give their known values"):
        refcases.custom(np.exp, laws, outputs=2)


@pytest.mark.parametrize("name", ["gamma-ratio", "normal-correlated", "correlated-21"])
def test_importance_weights_restore_the_inputs_law(name):
    case = refcases.get(name)
    x, _, weights = case.weighted_runs(100_000, 0)
    tails = x > [law.ppf(0.9) for law in case.marginals]
    np.testing.assert_allclose(np.average(tails, 0, weights), 0.1, atol=0.006)
    assert tails[:, 0].mean() > 0.13
    assert effective_count(weights) == pytest.approx(50_000, rel=0.05)
    with pytest.raises(refcases.CaseError, match="use weighted_runs"):
        case.sample(5, 0, "importance")
