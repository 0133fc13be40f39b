namespace Scale.Models;

/// <summary>A family with named coefficients and their prior.</summary>
internal sealed record Model(Family Family, IReadOnlyList<string> Coefficients, CoefficientPrior Prior)
{
    public const string Intercept = "(Intercept)";

    /// <summary>The group terms, or null if there are none.</summary>
    public GroupCovariances? Groups { get; init; }

    /// <summary>For an ordinal response.</summary>
    public CutPoints? Cuts { get; init; }

    public bool HasIntercept => Coefficients is [Intercept, ..];

    /// <summary>The number of the coefficients and the dispersions.</summary>
    public int Dimension => Coefficients.Count + Family.Dispersions.Count;

    /// <summary>Whether every coefficient has a flat prior.</summary>
    public bool IsFlat => Enumerable.Range(0, Coefficients.Count).All(Prior.IsFlat);

    /// <summary>The name of a coefficient or of a group effect.</summary>
    public string NameOf(int place) =>
        place < Coefficients.Count
            ? Coefficients[place]
            : Groups!.Terms.First(term => term.Holds(place)).EffectName(place);

    /// <summary>The same model, with every reported parameter among those that are sampled.</summary>
    public Model WithAllParameters() => this with { Family = Family.WithAllParameters };

    /// <summary>Each parameter's prior, a coefficient's as --prior spells it.</summary>
    public IEnumerable<(string Parameter, string Prior)> DescribePriors() =>
        Coefficients
            .Select((name, j) => (name, Prior.Describe(j)))
            .Concat(Groups?.Describe() ?? [])
            .Concat(Family.ReportedDispersions.Select(dispersion => (dispersion.Name, dispersion.Prior)));

    /// <summary>The log prior at θ, its gradient, and the diagonal of its negative Hessian.</summary>
    /// <remarks>Any group effects lie between the coefficients and the dispersions, and are passed over.</remarks>
    public double LogPrior(ReadOnlySpan<double> theta, Span<double> gradient, Span<double> precision)
    {
        double sum = 0;
        int d = Coefficients.Count;
        int effects = theta.Length - Dimension;
        for (int k = 0; k < Dimension; k++)
        {
            int j = k < d ? k : k + effects;
            var (value, slope, curvature) =
                k < d ? Prior.Evaluate(k, theta[j]) : Family.DispersionPrior(k - d, theta[j]);
            gradient[j] = slope;
            precision[j] = -curvature;
            sum += value;
        }

        return sum;
    }
}
