# Made by deltabench: pack version 2. It needs only Random, and may be copied into any test suite.
#
#     julia check.jl FILE.jl:FUNCTION [--level accurate] [--measure pawn] [--leave-out ties] [--quick]
#
#     include("check.jl")  # with Test
#     @test Check.check(my_delta) == []
#
# The function takes x, with a row for each run and a column for each input, and the output y. It
# returns one value for each input. It is called on eight models whose true values are known, at two
# sizes.
#
#   level      "right": the error at the larger size is small, or still shrinking as a slow
#              consistent method's does. "accurate": it is small.
#   measure    delta, ks, kuiper, pawn, pawn-max, cvm, wasserstein, hellinger,
#              mutual-information, hsic
#              pawn is the median over ten equal slices of the input, and pawn-max the maximum
#   leave out  cases that the method does not claim to handle, by their names or their kinds:
#              inert, dependence, spread, non-monotone, modes, sharp, long-tail, ties
#   quick      256 and 2048 rows instead of 2048 and 65536, with wider tolerances
#
# It cannot see a bias under its tolerances, wrong intervals, or a fault that needs many inputs, other
# units or sorted rows. `deltabench validate` looks for those.

module Check

using Random

const SIZES = (full = (2048, 65536), quick = (256, 2048))
const REPLICATES = 4  # at the smaller size
const DRIFTS = 2  # "right" forgives so many times the drift towards the truth

# For each case: its kind, and what a value that is too low or too high suggests.
const CASES = [
    (
        name = "inert-inputs",
        kind = "inert",
        low = "the tails may be cut off, or a density or a set of weights may not sum to 1",
        high = "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    (
        name = "normal-correlated",
        kind = "dependence",
        low = "the tails may be cut off, or the inputs' dependence ignored",
        high = "classes may be weighed alike although their sizes differ, or a density or a set of weights may not sum to 1",
    ),
    (
        name = "spread-only",
        kind = "spread",
        low = "it may see only a shift of the output, and not a change of its spread",
        high = "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    (
        name = "ishigami",
        kind = "non-monotone",
        low = "the classes of an input may be too few, or the dependence taken for monotone",
        high = "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    (
        name = "bimodal",
        kind = "modes",
        low = "the bandwidth may not shrink, or the densities be taken to cross only twice",
        high = "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    (
        name = "dominant-input",
        kind = "sharp",
        low = "bins or bandwidths may not shrink with the sample, or values be capped",
        high = "noise may count as an effect, as when the rows in a class or bin do not grow",
    ),
    (
        name = "lognormal-multiplicative",
        kind = "long-tail",
        low = "one grid or bandwidth may span the whole long tail; ranks or logarithms would mend that",
        high = "a few extreme rows may rule the estimate; ranks or logarithms would mend that",
    ),
    (
        name = "zero-inflated",
        kind = "ties",
        low = "a discrete input, or a point mass in the output, may be smoothed away",
        high = "ties may be broken by the rows' order, or taken for very near neighbours",
    ),
]

# The true values; then the tolerances of right (full, quick) and of accurate (full, quick).
const TRUTHS = Dict{Tuple{String,String},NTuple{2,Vector{Float64}}}(
    ("delta", "inert-inputs") => ([0, 0.50550, 0, 0.16039], [0.05, 0.17, 0.02, 0.06]),
    ("delta", "normal-correlated") => ([0.57270, 0.34881, 0.28407], [0.05, 0.17, 0.02, 0.06]),
    ("delta", "spread-only") => ([0.19420, 0.28986, 0.28986], [0.06, 0.17, 0.02, 0.06]),
    ("delta", "ishigami") => ([0.26326, 0.42482, 0.21032], [0.07, 0.26, 0.03, 0.08]),
    ("delta", "bimodal") => ([0.40935, 0.50070, 0.15278], [0.07, 0.38, 0.02, 0.06]),
    ("delta", "dominant-input") => ([0.91852, 0.01273, 0.00955], [0.14, 0.32, 0.025, 0.06]),
    ("delta", "lognormal-multiplicative") => ([0.47239, 0.15567, 0.07166], [0.28, 0.38, 0.02, 0.06]),
    ("delta", "zero-inflated") => ([0.48000, 0.30330, 0.09624], [0.12, 0.28, 0.02, 0.06]),
    ("ks", "inert-inputs") => ([0, 0.44483, 0, 0.15674], [0.05, 0.17, 0.02, 0.06]),
    ("ks", "normal-correlated") => ([0.49323, 0.32268, 0.26811], [0.05, 0.17, 0.02, 0.06]),
    ("ks", "spread-only") => ([0.09295, 0.27879, 0.27879], [0.06, 0.17, 0.02, 0.06]),
    ("ks", "ishigami") => ([0.23005, 0.38978, 0.09261], [0.07, 0.26, 0.03, 0.08]),
    ("ks", "bimodal") => ([0.40935, 0.31139, 0.10972], [0.07, 0.38, 0.02, 0.06]),
    ("ks", "dominant-input") => ([0.70767, 0.01273, 0.00954], [0.14, 0.32, 0.025, 0.06]),
    ("ks", "lognormal-multiplicative") => ([0.42013, 0.15231, 0.07128], [0.28, 0.38, 0.02, 0.06]),
    ("ks", "zero-inflated") => ([0.48000, 0.26690, 0.09405], [0.12, 0.28, 0.02, 0.06]),
    ("kuiper", "inert-inputs") => ([0, 0.50550, 0, 0.16039], [0.05, 0.17, 0.02, 0.06]),
    ("kuiper", "normal-correlated") => ([0.57270, 0.34881, 0.28407], [0.05, 0.17, 0.02, 0.06]),
    ("kuiper", "spread-only") => ([0.18590, 0.28986, 0.28986], [0.06, 0.17, 0.02, 0.06]),
    ("kuiper", "ishigami") => ([0.25158, 0.42061, 0.18522], [0.07, 0.26, 0.03, 0.08]),
    ("kuiper", "bimodal") => ([0.40935, 0.35354, 0.11218], [0.07, 0.38, 0.02, 0.06]),
    ("kuiper", "dominant-input") => ([0.91852, 0.01273, 0.00955], [0.14, 0.32, 0.025, 0.06]),
    ("kuiper", "lognormal-multiplicative") => ([0.47239, 0.15567, 0.07166], [0.28, 0.38, 0.02, 0.06]),
    ("kuiper", "zero-inflated") => ([0.48000, 0.30330, 0.09624], [0.12, 0.28, 0.02, 0.06]),
    ("pawn", "inert-inputs") => ([0, 0.40932, 0, 0.13391], [0.1, 0.34, 0.04, 0.12]),
    ("pawn", "normal-correlated") => ([0.45923, 0.28716, 0.23504], [0.05, 0.17, 0.02, 0.06]),
    ("pawn", "spread-only") => ([0.08005, 0.25217, 0.25217], [0.06, 0.17, 0.02, 0.06]),
    ("pawn", "ishigami") => ([0.23796, 0.39130, 0.08072], [0.07, 0.26, 0.03, 0.08]),
    ("pawn", "bimodal") => ([0.29240, 0.28652, 0.09374], [0.07, 0.38, 0.02, 0.06]),
    ("pawn", "dominant-input") => ([0.66902, 0.01080, 0.00810], [0.28, 0.64, 0.05, 0.12]),
    ("pawn", "lognormal-multiplicative") => ([0.38411, 0.13002, 0.06038], [0.28, 0.38, 0.02, 0.06]),
    ("pawn-max", "inert-inputs") => ([0, 0.70729, 0, 0.31980], [0.15, 0.51, 0.06, 0.18]),
    ("pawn-max", "normal-correlated") => ([0.75010, 0.57334, 0.49983], [0.075, 0.255, 0.03, 0.09]),
    ("pawn-max", "spread-only") => ([0.18262, 0.50848, 0.50848], [0.09, 0.255, 0.03, 0.09]),
    ("pawn-max", "ishigami") => ([0.28541, 0.48402, 0.17595], [0.105, 0.39, 0.045, 0.12]),
    ("pawn-max", "bimodal") => ([0.68226, 0.49514, 0.22387], [0.105, 0.57, 0.03, 0.09]),
    ("pawn-max", "dominant-input") => ([0.88399, 0.02797, 0.02098], [0.42, 0.96, 0.075, 0.18]),
    ("pawn-max", "lognormal-multiplicative") => ([0.68333, 0.31176, 0.15351], [0.42, 0.57, 0.03, 0.09]),
    ("cvm", "inert-inputs") => ([0, 0.56930, 0, 0.11450], [0.05, 0.17, 0.02, 0.06]),
    ("cvm", "normal-correlated") => ([0.64619, 0.36865, 0.27945], [0.05, 0.17, 0.02, 0.06]),
    ("cvm", "spread-only") => ([0.03368, 0.28355, 0.28355], [0.06, 0.17, 0.02, 0.06]),
    ("cvm", "ishigami") => ([0.17596, 0.36359, 0.02424], [0.07, 0.26, 0.03, 0.08]),
    ("cvm", "bimodal") => ([0.41813, 0.21107, 0.04244], [0.07, 0.38, 0.02, 0.06]),
    ("cvm", "dominant-input") => ([0.95231, 0.00088, 0.00050], [0.14, 0.32, 0.025, 0.06]),
    ("cvm", "lognormal-multiplicative") => ([0.52929, 0.10883, 0.02647], [0.28, 0.38, 0.02, 0.06]),
    ("wasserstein", "inert-inputs") => ([0, 0.55279, 0, 0.10557], [0.05, 0.17, 0.02, 0.06]),
    ("wasserstein", "normal-correlated") => ([0.63161, 0.35082, 0.26321], [0.05, 0.17, 0.02, 0.06]),
    ("wasserstein", "spread-only") => ([0.13989, 0.23960, 0.23960], [0.06, 0.17, 0.02, 0.06]),
    ("wasserstein", "ishigami") => ([0.20111, 0.27493, 0.09466], [0.07, 0.26, 0.03, 0.08]),
    ("wasserstein", "bimodal") => ([0.58061, 0.10455, 0.02015], [0.07, 0.38, 0.02, 0.06]),
    ("wasserstein", "dominant-input") => ([0.95006, 0.00080, 0.00045], [0.14, 0.32, 0.025, 0.06]),
    ("wasserstein", "zero-inflated") => ([0.28230, 0.60248, 0.14929], [0.12, 0.28, 0.02, 0.06]),
    ("hellinger", "inert-inputs") => ([0, 0.25233, 0, 0.02969], [0.05, 0.17, 0.02, 0.06]),
    ("hellinger", "normal-correlated") => ([0.31448, 0.12882, 0.08794], [0.05, 0.17, 0.02, 0.06]),
    ("hellinger", "spread-only") => ([0.05128, 0.08493, 0.08493], [0.06, 0.17, 0.02, 0.06]),
    ("hellinger", "ishigami") => ([0.14926, 0.12884, 0.08301], [0.07, 0.26, 0.03, 0.08]),
    ("hellinger", "bimodal") => ([0.22694, 0.24437, 0.02525], [0.07, 0.38, 0.02, 0.06]),
    ("hellinger", "dominant-input") => ([0.74207, 0.00020, 0.00011], [0.14, 0.32, 0.025, 0.06]),
    ("hellinger", "lognormal-multiplicative") => ([0.22362, 0.02803, 0.00619], [0.28, 0.38, 0.02, 0.06]),
    ("hellinger", "zero-inflated") => ([0.28226, 0.15140, 0.01781], [0.12, 0.28, 0.02, 0.06]),
    ("mutual-information", "inert-inputs") => ([0, 0.80472, 0, 0.11157], [0.15, 0.51, 0.06, 0.18]),
    ("mutual-information", "normal-correlated") => ([0.99860, 0.43205, 0.30545], [0.15, 0.51, 0.06, 0.18]),
    ("mutual-information", "spread-only") => ([0.16970, 0.29187, 0.29187], [0.18, 0.51, 0.06, 0.18]),
    ("mutual-information", "ishigami") => ([0.38380, 0.49383, 0.24248], [0.21, 0.78, 0.09, 0.24]),
    ("mutual-information", "bimodal") => ([0.57966, 0.77351, 0.09599], [0.21, 1.14, 0.06, 0.18]),
    ("mutual-information", "dominant-input") => ([2.99698, 0.00080, 0.00045], [1.259, 2.877, 0.225, 0.539]),
    ("mutual-information", "lognormal-multiplicative") => ([0.71754, 0.10565, 0.02440], [0.84, 1.14, 0.06, 0.18]),
    ("mutual-information", "zero-inflated") => ([0.67301, 0.48283, 0.06694], [0.36, 0.84, 0.06, 0.18]),
    ("hsic", "inert-inputs") => ([0, 0.68260, 0, 0.11368], [0.075, 0.255, 0.03, 0.09]),
    ("hsic", "normal-correlated") => ([0.77477, 0.42065, 0.30612], [0.075, 0.255, 0.03, 0.09]),
    ("hsic", "spread-only") => ([0.10023, 0.29856, 0.29856], [0.09, 0.255, 0.03, 0.09]),
    ("hsic", "ishigami") => ([0.16349, 0.00734, 0.02661], [0.105, 0.39, 0.045, 0.12]),
    ("hsic", "bimodal") => ([0.56090, 0.10440, 0.02238], [0.105, 0.57, 0.03, 0.09]),
    ("hsic", "dominant-input") => ([0.99544, 0.00081, 0.00045], [0.21, 0.48, 0.038, 0.09]),
    ("hsic", "zero-inflated") => ([0.35026, 0.28255, 0.04850], [0.18, 0.42, 0.03, 0.09]),
)
const MEASURES = sort(unique(first.(keys(TRUTHS))))

"The inputs and the output, from four columns each of standard normal and uniform numbers."
function model(case, z, u)
    if case == "inert-inputs"
        x = 1 .+ z
        x, 2 * x[:, 2] + x[:, 4]
    elseif case == "normal-correlated"
        x = 1 .+ [4 2 1] .* (z[:, 1:3] .+ z[:, 4]) ./ sqrt(2)
        x, x[:, 1] + x[:, 2] + x[:, 3]
    elseif case == "spread-only"
        x = z[:, 1:3]
        x, exp.(x[:, 1] / 2) .* (x[:, 2] + x[:, 3])
    elseif case == "ishigami"
        x = pi * (2 * u[:, 1:3] .- 1)
        x, sin.(x[:, 1]) .* (1 .+ 0.1 * x[:, 3] .^ 4) + 7 * sin.(x[:, 2]) .^ 2
    elseif case == "bimodal"
        x = hcat(u[:, 1], z[:, 2], z[:, 3])
        x, 5 * (x[:, 1] .< 0.3) + x[:, 2] + 0.5 * x[:, 3]
    elseif case == "dominant-input"
        x = 1 .+ z[:, 1:3]
        x, x[:, 1] + 0.04 * x[:, 2] + 0.03 * x[:, 3]
    elseif case == "lognormal-multiplicative"
        x = exp.(1 .+ [4 2 1] .* z[:, 1:3])
        x, x[:, 1] .* x[:, 2] .* x[:, 3]
    elseif case == "zero-inflated"
        x = hcat(Float64.(u[:, 1] .> 0.4), exp.(z[:, 2]), exp.(z[:, 3] / 2))
        x, x[:, 1] .* x[:, 2] .* x[:, 3]
    end
end

"The function's values on one sample, or else a text that says what went wrong."
function answer(estimator, case, rows, rng)
    x, y = model(case, randn(rng, rows, 4), rand(rng, rows, 4))
    result = try
        Base.invokelatest(estimator, x, y)
    catch error
        error isa InterruptException && rethrow()
        return "at $rows rows, it raised '$(first(split(sprint(showerror, error), '\n')))'"
    end
    values = result isa Union{AbstractArray,Tuple} ? vec(collect(result)) : []
    is_a_vector = !(result isa AbstractArray) || count(>(1), size(result)) == 1
    if !(is_a_vector && length(values) == size(x, 2) && all(v -> v isa Real, values))
        return "it returned a $(summary(result)), not $(size(x, 2)) numbers"
    end
    all(isfinite, values) || return "at $rows rows, it returned NaN or an infinite value"
    Float64.(values)
end

"The mean values at the smaller size and those at the larger; or what went wrong."
function estimates(estimator, case, sizes, rng)
    found = Vector{Float64}[]
    for rows in [fill(sizes[1], REPLICATES); sizes[2]]
        values = answer(estimator, case, rows, rng)
        values isa String && return values
        push!(found, values)
    end
    (small = sum(found[1:end-1]) / REPLICATES, large = found[end])
end

function shown(value)
    thousandths = round(BigInt, abs(value) * big(1000))
    string(value < 0 ? "-" : "", thousandths ÷ 1000, ".", lpad(thousandths % 1000, 3, '0'))
end

"What is wrong with one case's estimates, or nothing."
function miss(case, found, measure, level, quick)
    found isa String && return "$(case.name): $found."
    truth, tolerances = TRUTHS[measure, case.name]
    errors = found.large - truth
    towards_the_truth = max.(sign.(errors) .* (found.small - found.large), 0)
    if_right = tolerances[1+quick] .+ DRIFTS * towards_the_truth
    allowed = level == "right" ? if_right : fill(tolerances[3+quick], length(truth))
    i = argmax(abs.(errors) - allowed)
    abs(errors[i]) <= allowed[i] && return nothing
    side, hint = errors[i] < 0 ? ("low", case.low) : ("high", case.high)
    if abs(errors[i]) <= if_right[i]
        hint = "the method may be right, and only slow"
    end
    "$(case.name): X$i is $(shown(found.large[i])) and should be $(shown(truth[i])), which is " *
    "$(shown(abs(errors[i]))) too $side; $(shown(allowed[i])) is allowed. Hint: $hint."
end

"Another measure or a multiple that fits all the estimates far better, or nothing."
function likeness(cases, answers, measure)
    # Long tails and ties are left aside, since they have faults of their own.
    answered = [
        (case.name, found.large) for (case, found) in zip(cases, answers) if
        !(found isa String || case.kind in ("long-tail", "ties"))
    ]
    length(answered) < 4 && return nothing
    function distance(other, factor = 1.0)
        errors = reduce(vcat, [large - factor * TRUTHS[other, name][1] for (name, large) in answered])
        sum(abs, errors) / length(errors)
    end
    least, best = findmin([distance(measure, 2.0); distance(measure, 0.5); map(distance, MEASURES)])
    least < distance(measure) / 2.5 || return nothing
    words = ["twice $measure"; "half of $measure"; MEASURES]
    "Taken together, the values look more like $(words[best]) than like $measure."
end

function require_known(name, given, known)
    for word in setdiff(given, known)
        throw(ArgumentError("Unknown $name '$word'. Known: $(join(known, ", "))."))
    end
end

"A line for each case that the function misses. There are none if it passes."
function check(estimator; measure = "delta", level = "right", leave_out = String[], quick = false, seed = 0)
    kinds = leave_out isa AbstractString ? split(leave_out, ',') : leave_out
    require_known("measure", [measure], MEASURES)
    require_known("level", [level], ["right", "accurate"])
    require_known("kind or case", kinds, [getfield.(CASES, :kind); getfield.(CASES, :name)])
    kept = filter(case -> !(case.kind in kinds || case.name in kinds), CASES)
    cases = filter(case -> haskey(TRUTHS, (measure, case.name)), kept)
    isempty(cases) && throw(ArgumentError("Every case is left out."))
    sizes, state = quick ? SIZES.quick : SIZES.full, copy(Random.default_rng())
    Random.seed!(seed)  # for a function that draws from the global generator
    answers = try
        streams = [Xoshiro(1000 * seed + findfirst(==(case), CASES) + 100) for case in cases]
        [estimates(estimator, case.name, sizes, rng) for (case, rng) in zip(cases, streams)]
    finally
        copy!(Random.default_rng(), state)
    end
    lines = [miss(case, found, measure, level, quick) for (case, found) in zip(cases, answers)]
    misses = String[line for line in lines if line !== nothing]
    explanation = isempty(misses) ? nothing : likeness(cases, answers, measure)
    # It takes the place of the single cases' hints.
    explanation === nothing ? misses : [replace.(misses, r" Hint: .*" => ""); explanation]
end

function main(arguments)
    words, quick = filter(!=("--quick"), arguments), "--quick" in arguments
    if iseven(length(words)) || !occursin(':', words[1])
        error("Usage: julia check.jl FILE.jl:FUNCTION [--measure M] [--level L] [--leave-out KIND] [--quick] [--seed S]")
    end
    flags = Dict("--measure" => "delta", "--level" => "right", "--leave-out" => "", "--seed" => "0")
    for k in 2:2:length(words)
        require_known("flag", [words[k]], sort(collect(keys(flags))))
        flags[words[k]] = words[k] == "--leave-out" ? "$(flags[words[k]]),$(words[k+1])" : words[k+1]
    end
    file, name = rsplit(words[1], ':'; limit = 2)
    Base.include(Main, abspath(file))
    estimator = Core.eval(Main, Meta.parse(name))
    measure, level, seed = flags["--measure"], flags["--level"], parse(Int, flags["--seed"])
    leave_out = split(flags["--leave-out"], ','; keepempty = false)
    misses = check(estimator; measure, level, leave_out, quick, seed)
    foreach(println, [misses; "$(isempty(misses) ? "PASS" : "FAIL"): $measure, level $level"])
    isempty(misses) ? 0 : 1
end

end  # module

if abspath(PROGRAM_FILE) == @__FILE__
    try
        exit(Check.main(ARGS))
    catch failure
        println(stderr, "Error: ", first(split(sprint(showerror, failure), '\n')))
        exit(2)
    end
end
