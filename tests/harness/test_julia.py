"""Estimators in Julia. Its twins of Python's are with those of R and Octave."""

import pytest

import harness
from tests.fixtures.scripts import JULIA, answer, fingerprint, outcomes, tried, write

pytestmark = [JULIA, pytest.mark.long, pytest.mark.usefixtures("here")]

MOODS = """
struct Unsupported <: Exception; reason::String; end
Base.showerror(io::IO, error::Unsupported) = print(io, error.reason)
struct Result; deltas::Vector{Float64}; method::Symbol; end

function f(x, y; confidence, measure)
    mood = size(x, 1) - 9
    mood == 1 && (print("ok\\t1"); @warn "hm"; return (0.5, 0.5, 0.5))
    mood == 2 && return Result(fill(0.5, 3), :mine)
    mood == 3 && return (values = fill(0.5, 3), low = zeros(3), high = fill(confidence, 3))
    mood == 4 && error("no luck with $measure")
    mood == 5 && return [1, 2]
    mood == 6 && return [missing, 1, 1]
    mood == 7 && throw(Unsupported("not mine"))
    mood == 8 && exit(3)
    Dict("X3" => 0.3, "X1" => 0.1, "X2" => 0.2)
end
"""


def test_each_kind_of_answer_and_failure_costs_one_replicate():
    write({"f.jl": MOODS})
    found = outcomes(tried("f.jl:f", range(10, 19)))
    assert [outcome.status.kind for outcome in found] == [
        *("ok", "ok", "ok", "error", "shape", "non-finite", "skipped", "crash", "ok")
    ]
    assert all(outcome.values == [0.5] * 3 for outcome in found[:3])
    assert found[2].high == [0.95] * 3 and found[-1].values == [0.1, 0.2, 0.3]
    assert str(found[3].status) == "error: no luck with delta"


def test_settings_keep_their_types_and_a_missing_one_is_named():
    code = """module M
        f(x, y; k::Int, w::Float64 = 0.0, s = "", v = [0]) = [k + w, length(s), v[end]]
    end"""
    write({"f.jl": code})
    assert answer("f.jl:M.f:k=2,w=0.5,s=δδδ,v=[1,7]") == [2.5, 3, 7]
    with pytest.raises(harness.UsageError, match="needs a value for 'k'"):
        tried("f.jl:M.f")
    with pytest.raises(harness.UsageError, match="setting of f.jl:M.f"):
        tried("f.jl:M.f:kk=1")


def test_every_bit_passes_and_one_input_at_a_time():
    write({"f.jl": "f(x::Vector{Float64}, y) = x[end] + y[2]"})
    wanted = answer(lambda x, y: x[-1] + y[1], "lognormal-multiplicative")
    assert answer("f.jl:f:per_input=True", "lognormal-multiplicative") == wanted


def test_the_budget_holds_even_if_the_error_is_caught():
    code = """function f(problem, budget)
        x = problem.sample_given("X2", 0.25, budget + (budget == 11))
        y = try problem.model(x) catch; [0.0] end
        [x[1, 2], length(y), problem.from_unit([0.5, 0.5, 0.5])[3]]
    end"""
    write({"f.jl": code})
    within, beyond = outcomes(tried("f.jl:f", [10, 11]))
    assert (within.values, within.evaluations, beyond.status.kind) == ([0.25, 10, 1], 10, "budget")


def test_compilation_is_not_timed():
    """The generated function sleeps while it is compiled."""
    code = "@generated slow(x) = (Libc.systemsleep(2); :(zeros(3)))\nf(x, y) = slow(Val(length(y)))"
    write({"f.jl": code})
    [first] = outcomes(tried("f.jl:f"))
    assert first.status.is_ok and first.seconds < 1


def test_an_included_file_is_part_of_the_code():
    write({"f.jl": 'include("lib/g.jl"); f(x, y) = g()', "lib/g.jl": "g() = [1, 2, 3]"})
    before = fingerprint("f.jl:f")
    assert answer("f.jl:f") == [1, 2, 3]
    write({"lib/g.jl": "g() = [3, 2, 1]"})
    assert fingerprint("f.jl:f") != before


@pytest.mark.parametrize("code, message", [("g(x, y) = 1", "no function f"), ("f(x, y", "Parse")])
def test_a_file_that_does_not_load(code, message):
    write({"f.jl": code})
    with pytest.raises(harness.UsageError, match=message):
        tried("f.jl:f")
