# Values on their way between deltabench and Julia: arrays in a file, settings, and results.

read_numbers(file) = ltoh.(reinterpret(Float64, read(file)))

write_numbers(file, numbers) = write(file, htol.(Float64.(numbers)))

"Words from left to right: a kind, and then its content."
function read_settings(text)
    words = split(text, ' ')
    function value()
        kind, word = popfirst!(words), popfirst!(words)
        kind == "whole" && return parse(Int, word)
        kind == "number" && return parse(Float64, word)
        kind == "logical" && return word == "1"
        kind == "none" && return nothing
        count = parse(Int, word)
        kind == "text" && return String(UInt8[parse(UInt8, popfirst!(words)) for _ in 1:count])
        kind == "list" && return [value() for _ in 1:count]
        Dict{Symbol,Any}(Symbol(popfirst!(words)) => value() for _ in 1:count)
    end
    value()
end

quoted(text) = string('"', replace(string(text), r"[\"\\[:cntrl:]]" => " "), '"')
listed(items) = string('[', join(items, ','), ']')
object(; fields...) = string('{', join(("$(quoted(name)):$text" for (name, text) in fields), ','), '}')

is_a_number(thing) = thing isa Real || thing === missing

"A tree of all that could hold the answer for `d` inputs. The rest is only described."
function as_json(thing, d, depth = 0)
    if is_a_number(thing) || thing isa Tuple && !isempty(thing) && all(is_a_number, thing)
        thing = collect(thing isa Tuple ? thing : (thing,))
    end
    thing isa Union{AbstractString,Symbol} && return object(texts = listed([quoted(thing)]))
    is_a_collection = thing isa Union{AbstractArray,AbstractDict,Tuple}
    if depth > 4 || is_a_collection && length(thing) > max(2000, 64 * d)
        return object(other = quoted(summary(thing)))
    end
    if thing isa AbstractVecOrMat && all(is_a_number, thing)
        numbers = join((each === missing ? NaN : Float64(each) for each in thing), ' ')
        return object(numbers = quoted(numbers), shape = listed(size(thing)))
    end
    if thing isa AbstractDict
        names, parts = collect(keys(thing)), collect(values(thing))
    elseif is_a_collection
        names, parts = [], vec(collect(thing))
    else  # a named tuple, or any struct
        names = thing isa Union{Function,Module,Type} ? [] : collect(propertynames(thing))
        parts = [getproperty(thing, name) for name in names]
    end
    if isempty(parts) || length(parts) > max(d, 200)
        return object(other = quoted(summary(thing)))
    end
    object(names = listed(quoted.(names)), parts = listed(as_json(part, d, depth + 1) for part in parts))
end
