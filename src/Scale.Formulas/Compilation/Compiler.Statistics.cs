using Scale.Data.Tables;

namespace Scale.Formulas;

/// <summary>This part has the functions that need a statistic of the whole column, which the survey finds.</summary>
internal sealed partial class Compiler
{
    /// <summary>The aggregates that the survey does not hold yet.</summary>
    public List<Aggregate> Wanted { get; } = [];

    /// <summary>A call whose result would change if rows were repeated, if there is one.</summary>
    public Expression? Average { get; private set; }

    private Operand Summarise(Expression call, Expression argument, Operand x, Expression? skipMissing)
    {
        if (skipMissing is not null && Setting(call, skipMissing) is not (ColumnKind.Logical, 1))
        {
            throw ScaleException.Usage($"In {call}, na.rm can only be TRUE: missing values are always left out.");
        }

        Func<Moments, double> take = call.Text switch
        {
            "min" => moments => moments.Minimum,
            "max" => moments => moments.Maximum,
            "mean" => moments => moments.Mean,
            _ => moments => moments.Spread(moments.Mean),
        };
        bool isTime = call.Text != "sd" && x.Kind is ColumnKind.Date or ColumnKind.Timestamp;
        return new Operand(Statistic(call, argument, x, call.Text, take), isTime ? x.Kind : ColumnKind.Number);
    }

    private Operand Standardise(Expression call, Expression argument, Operand x, Expression? center, Expression? scale)
    {
        double? shift = FixedStep(call, center, neutral: 0);
        double? divisor = FixedStep(call, scale, neutral: 1);
        if (x.IsFactor || x.Kind == ColumnKind.Text)
        {
            throw Mismatch(call, argument, x, "a number is needed");
        }

        Node middle = shift is { } fixedShift
            ? graph.Constant(fixedShift)
            : Statistic(call, argument, x, "mean", moments => moments.Mean);
        Node spread = divisor is { } fixedDivisor
            ? graph.Constant(fixedDivisor)
            : Statistic(call, argument, x, $"{call}", moments => moments.Spread(shift ?? moments.Mean));
        if (spread is { Operation: Operation.Constant, Value: 0 })
        {
            throw ScaleException.Refused(
                $"{call} divides by zero, because {argument} does not vary or the scale is 0. Remove the term."
            );
        }

        return Number(Operation.Divide, graph.Apply(Operation.Subtract, x.Node, middle), spread);
    }

    /// <summary>
    /// The number that an option of scale() fixes. TRUE, the default, gives null, which takes it from the data. FALSE
    /// leaves the step out.
    /// </summary>
    private double? FixedStep(Expression call, Expression? option, double neutral)
    {
        if (option is null)
        {
            return null;
        }

        (ColumnKind kind, double value) = Setting(call, option);
        if (kind != ColumnKind.Logical)
        {
            return value;
        }

        return value == 1 ? null : neutral;
    }

    private (ColumnKind Kind, double Value) Setting(Expression call, Expression option)
    {
        if (option.Literal is { } number)
        {
            return (ColumnKind.Number, number);
        }

        Operand truth = Compile(option);
        if (truth is not { Kind: ColumnKind.Logical, Node.Operation: Operation.Constant })
        {
            throw ScaleException.Usage($"In {call}, {option} must be TRUE, FALSE or a number.");
        }

        return (ColumnKind.Logical, truth.Node.Value);
    }

    /// <summary>
    /// A constant if the survey has the argument's moments, and otherwise a node that waits for them.
    /// </summary>
    private Node Statistic(Expression call, Expression argument, Operand x, string name, Func<Moments, double> take)
    {
        if (Surveyed(call, argument, x) is not { } known)
        {
            return graph.ApplyWith(($"{scope} {argument}", name), Operation.Unknown);
        }

        double value = take(known);
        if (!double.IsFinite(value))
        {
            throw TooFew(call, argument, known);
        }

        return graph.Constant(value);
    }

    /// <summary>R's default quantiles, exactly, or null while the survey is still finding them.</summary>
    /// <remarks>The label tells apart different selections of one argument's values.</remarks>
    private double[]? Quantiles(Expression call, Expression argument, Operand x, double[] levels, string label = "")
    {
        Average ??= call;
        if (Surveyed(call, argument, x, label) is not { } all)
        {
            return null;
        }

        // The place is formed as R forms it, so that it is whole just where R's is.
        double[] places = Array.ConvertAll(levels, level => 1 + (all.Count - 1) * level - 1);
        long[] ranks = [.. places.SelectMany(place => (long[])[(long)place, (long)Math.Ceiling(place)]).Distinct()];
        Dictionary<long, double> values = [];
        RankBracket[] brackets = [new(all.Minimum, all.Maximum, Below: 0, all.Count)];
        for (int pass = 1; ; pass++)
        {
            foreach (long rank in ranks)
            {
                if (Array.Find(brackets, bracket => bracket.Holds(rank))!.ValueAt(rank) is { } value)
                {
                    values[rank] = value;
                }
            }

            ranks = [.. ranks.Except(values.Keys)];
            if (ranks.Length == 0)
            {
                return Array.ConvertAll(places, place =>
                    Between(values[(long)place], values[(long)Math.Ceiling(place)], place % 1)
                );
            }

            var search = new RankSearch
            {
                Ranks = ranks,
                Brackets = [.. brackets.Where(bracket => ranks.Any(bracket.Holds))],
            };
            string step = FormattableString.Invariant($"{label} ranks {string.Join(',', ranks)} pass {pass}");
            if (Surveyed(call, argument, x, step, wanted => wanted with { Search = search }) is not { } narrowed)
            {
                return null;
            }

            brackets = narrowed.Search!.Brackets;
        }

        static double Between(double low, double high, double share) =>
            low == high ? low : (1 - share) * low + share * high;
    }

    /// <summary>What the survey found of an argument, or null after asking it for that.</summary>
    private Moments? Surveyed(
        Expression call,
        Expression argument,
        Operand x,
        string label = "",
        Func<Aggregate, Aggregate>? refine = null
    )
    {
        if (x.IsFactor || x.Kind == ColumnKind.Text || x.Node.IsScalar)
        {
            string found = x.Node.IsScalar ? "a constant" : x.Description;
            throw ScaleException.Refused($"In {call}, {argument} is {found}, but a column of numbers is needed.");
        }

        if (call.Text is not ("min" or "max" or "cut" or "poly" or "ns" or "bs"))
        {
            Average ??= call;
        }

        string key = $"{scope} {argument}{label}";
        Moments? known = survey.Aggregates.Find(moments => moments.Key == key);
        if (known is { Count: 0 })
        {
            throw TooFew(call, argument, known);
        }

        if (known is null && !Wanted.Exists(aggregate => aggregate.Key == key))
        {
            var wanted = new Aggregate(key, call.ToString(), x.Node, beforeFilter);
            Wanted.Add(refine?.Invoke(wanted) ?? wanted);
        }

        return known;
    }

    private static ScaleException TooFew(Expression call, Expression argument, Moments known) =>
        ScaleException.Refused(
            $"{call} cannot be computed: {argument} has a value in {known.Count} of the rows. "
                + $"Check the column and the filter."
        );
}
