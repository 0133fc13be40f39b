namespace Scale.Formulas;

/// <summary>An expression whose moments the survey must find.</summary>
/// <param name="Key">Identifies it in the survey from one binding to the next.</param>
/// <param name="Name">The call that asked for it.</param>
/// <param name="Node">Its values.</param>
/// <param name="BeforeFilter">Whether it is over all rows, because the filter depends on it.</param>
internal sealed record Aggregate(string Key, string Name, Node Node, bool BeforeFilter)
{
    /// <summary>If it is positive, the orthogonal polynomials are wanted too, up to this degree.</summary>
    public int Degree { get; init; }

    /// <summary>If it is set, the next pass of this search is wanted too.</summary>
    public RankSearch? Search { get; init; }

    public Moments Start() =>
        new(Key)
        {
            Polynomials = Degree > 0 ? Recurrence.Empty(Degree) : null,
            Search = Search is null ? null : new() { Ranks = Search.Ranks, Brackets = Search.Brackets },
        };
}
