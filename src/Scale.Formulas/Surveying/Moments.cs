namespace Scale.Formulas;

/// <summary>The count, range, mean and spread of an expression's values.</summary>
internal sealed class Moments(string key = "")
{
    private double squares;

    public string Key { get; } = key;

    public long Count { get; private set; }

    public double Mean { get; private set; }

    public double Minimum { get; private set; } = double.PositiveInfinity;

    public double Maximum { get; private set; } = double.NegativeInfinity;

    public Recurrence? Polynomials { get; set; }

    public RankSearch? Search { get; set; }

    /// <summary>
    /// The root mean square about a centre, with R's divisor n - 1. About the mean it is the standard deviation.
    /// </summary>
    public double Spread(double centre) =>
        Math.Sqrt((squares + Count * (Mean - centre) * (Mean - centre)) / (Count - 1));

    public void Add(ReadOnlySpan<double> values)
    {
        if (values.IsEmpty)
        {
            return;
        }

        Polynomials = Polynomials?.Plus(values);
        Search?.Add(values);

        // Summing distances from the first value keeps a large mean from costing digits, and a constant's spread at
        // exactly 0.
        double origin = values[0];
        double sum = 0;
        double deviations = 0;
        double low = Minimum;
        double high = Maximum;
        foreach (double value in values)
        {
            sum += value - origin;
            low = double.MinNative(low, value);
            high = double.MaxNative(high, value);
        }

        double shift = sum / values.Length;
        foreach (double value in values)
        {
            deviations += (value - origin - shift) * (value - origin - shift);
        }

        Minimum = low;
        Maximum = high;
        Pool(values.Length, origin + shift, deviations);
    }

    public void Merge(Moments next)
    {
        if (next.Polynomials is { } polynomials)
        {
            Polynomials = Polynomials?.Plus(polynomials) ?? polynomials;
        }

        if (next.Search is { } search)
        {
            Search ??= new() { Ranks = search.Ranks, Brackets = search.Brackets };
            Search.Merge(search);
        }

        if (next.Count > 0)
        {
            Minimum = Math.Min(Minimum, next.Minimum);
            Maximum = Math.Max(Maximum, next.Maximum);
            Pool(next.Count, next.Mean, next.squares);
        }
    }

    public static Moments From(MomentsState state) =>
        new(state.Key)
        {
            Count = state.Count,
            Mean = state.Mean,
            squares = state.Squares,
            Minimum = state.Minimum,
            Maximum = state.Maximum,
            Polynomials = state.Polynomials,
            Search = state.Search,
        };

    public MomentsState Save() =>
        new(Key, Count, Mean, squares, Minimum, Maximum) { Polynomials = Polynomials, Search = Search };

    private void Pool(long otherCount, double otherMean, double otherSquares)
    {
        double gap = otherMean - Mean;
        double share = (double)otherCount / (Count + otherCount);
        squares += otherSquares + Count * share * gap * gap;
        Mean += gap * share;
        Count += otherCount;
    }
}
