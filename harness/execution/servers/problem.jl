# What a model-based estimator gets. Each function asks deltabench, which counts the model's runs.

const ONE_CALL_AT_A_TIME = ReentrantLock()  # threads share one line to deltabench, and one file

function Problem(file, inputs, independent)
    function ask(fields...; rows = nothing)
        lock(ONE_CALL_AT_A_TIME) do
            rows === nothing || write_numbers(file, rows)
            say(fields...)
            reply = hear()
            reply == [""] && exit(1)
            reply[1] == "done" || error(reply[2])
            read_numbers(file)
        end
    end
    function send(call, x)
        rows = x isa AbstractVector ? permutedims(x) : x
        size(rows, 2) == length(inputs) || error("$call takes a matrix with $(length(inputs)) columns")
        reshape(ask(call, size(rows, 1); rows), size(rows, 1), :)
    end
    as_rows(numbers) = reshape(numbers, :, length(inputs))
    as_outputs(y) = size(y, 2) == 1 ? vec(y) : y
    (
        inputs = String.(inputs),
        independent = independent,
        model = x -> as_outputs(send("model", x)),
        from_unit = u -> send("from_unit", u),
        sample = (n, design = "random") -> as_rows(ask("sample", n, design)),
        sample_given = (i, value, n, design = "random") ->
            as_rows(ask("sample_given", n, i, Float64(value), design)),
    )
end
