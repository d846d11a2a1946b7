# Serves one Julia function to deltabench. docs/interface.md describes the protocol.
# It uses only the standard library, and the user's file is loaded into Main, apart from this module.
module DeltabenchServer

using Random

include("data.jl")
include("problem.jl")

const REPLIES = stdout  # whatever the function redirects

variable(name) = get(ENV, "DELTABENCH_$name", "")

function say(fields...)
    cleaned = (replace(string(field), r"[\t\r\n]+" => " ") for field in fields)
    println(REPLIES, join(["@deltabench", cleaned...], '\t'))
    flush(REPLIES)
end

hear() = split(readline(stdin), '\t')

message_of(error::LoadError) = message_of(error.error)
message_of(error) = first(split(sprint(showerror, error), "\n\n"))

"The function. Each file that is included is reported, unless it is Julia's own or a package's."
function load_estimator()
    elsewhere = [DEPOT_PATH; dirname(Sys.BINDIR)]
    push!(Base.include_callbacks, (_, file) -> any(startswith.(file, elsewhere)) || say("loaded", file))
    Random.seed!(0)
    Base.include(Main, variable("FILE"))
    found = Main
    for name in Symbol.(split(variable("FUNCTION"), '.'))
        is_defined = Base.invokelatest(isdefined, found, name)
        is_defined || error("it defines no function $(variable("FUNCTION"))")
        found = Base.invokelatest(getproperty, found, name)
    end
    found
end

"The names of its positional arguments and of its keywords, from its method with the fewest."
function arguments_of(estimator)
    usable = filter(method -> method.nargs >= 3 || method.isva, collect(methods(estimator)))
    isempty(usable) && error("an estimator takes (x, y) or (problem, budget), and it has no such method")
    positional = Base.method_argnames(argmin(method -> method.nargs, usable))[2:end]
    keywords = unique(name for method in usable for name in Base.kwarg_decl(method))
    [positional; :x; :y][1:2], keywords
end

compiling_so_far() = Base.cumulative_compile_time_ns()[1] / 1e9  # in seconds

"The value of `work`, and its seconds less those that were spent in compiling."
function timed(work)
    start, compiled_before = time_ns(), compiling_so_far()
    result = work()
    result, max((time_ns() - start) / 1e9 - (compiling_so_far() - compiled_before), 0)
end

function estimate(estimator, keywords, settings, fields, compiled_before)
    n, d, seed = parse.(Int, fields[2:4])
    offered = Dict{Symbol,Any}(
        :seed => seed, :measure => String(fields[5]), :confidence => parse(Float64, fields[6])
    )
    if fields[1] == "solve"
        first, second = Problem(fields[7], fields[9:end], fields[8] == "1"), n
    else
        numbers = reshape(read_numbers(fields[7]), n, :)
        outputs = length(fields) > 7 ? parse(Int, fields[8]) : 1
        as_a_matrix = outputs > 1 || !isempty(variable("COLUMN_OUTPUT"))
        first, second = numbers[:, 1:d], numbers[:, as_a_matrix ? (d+1:d+outputs) : d + 1]
        if length(fields) > 8 && fields[9] == "1"
            offered[:weights] = numbers[:, end]
        elseif :weights in keywords  # Julia does not say whether a keyword has a default
            offered[:weights] = ones(n)
        end
    end
    options = merge(filter(each -> each.first in keywords, offered), settings)
    call(x, y) = Base.invokelatest(estimator, x, y; options...)
    Random.seed!(seed)
    result, seconds = timed() do
        isempty(variable("PER_INPUT")) && return call(first, second)
        NamedTuple(Symbol("X$i") => call(first[:, i], copy(second)) for i in 1:d)
    end
    json = Base.invokelatest(as_json, result, d)
    "result", seconds, json, compiling_so_far() - compiled_before
end

function serve()
    Base.cumulative_compile_timing(true)
    settings = read_settings(variable("SETTINGS"))
    estimator, positional, keywords = try
        found = load_estimator()
        (found, Base.invokelatest(arguments_of, found)...)
    catch error
        say("error", message_of(error))
        exit(1)
    end
    names = [endswith(string(name), "...") ? "..." : string(name) for name in [positional; keywords]]
    say("ready", join(names, ' '), "", "")
    while (fields = hear()) != [""]
        try
            say(Base.invokelatest(estimate, estimator, keywords, settings, fields, compiling_so_far())...)
        catch error
            is_declined = nameof(typeof(error)) == :Unsupported
            is_declined || showerror(stderr, error, catch_backtrace())
            say(is_declined ? "skipped" : "error", Base.invokelatest(message_of, error))
        end
    end
end

end  # module

DeltabenchServer.serve()
