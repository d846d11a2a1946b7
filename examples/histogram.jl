# The estimator of histogram.py, in Julia: deltabench validate histogram.jl:my_delta

function my_delta(x, y)
    n = length(y)
    m = round(Int, n^(1 / 3) * 0.7)
    function bins(values)
        ordered = sort(values)
        [(searchsortedfirst(ordered, value) - 1) * m ÷ n + 1 for value in values]
    end
    down = bins(y)
    map(eachcol(x)) do column
        p = zeros(m, m)
        for (i, j) in zip(bins(column), down)
            p[i, j] += 1
        end
        p /= n
        sum(abs, p - sum(p, dims = 2) * sum(p, dims = 1)) / 2
    end
end
