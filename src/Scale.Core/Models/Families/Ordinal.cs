namespace Scale.Models;

/// <summary>
/// The cumulative logit: P(y ≤ j) = F(c_j − η) for the logistic F. A category's probability is
/// F(c_y − η) · F(η − c_(y−1)) · (1 − e^−gap), where the gap lies between its two cut points. So a row is two logistic
/// rows, which <see cref="Sparse.CutRows"/> makes, and the gaps need only each category's count, in <see cref="CutPoints"/>.
/// </summary>
internal sealed class Ordinal : GlmFamily<Logistic.Curve>
{
    private static readonly Logistic Halves = new();

    public override string Name => "ordinal";

    public override ResponseKind Response => ResponseKind.Ordinal;

    public override bool IsLinearInResponse => true;

    public override double Link(double mean) => Halves.Link(mean);

    public override double Mean(double eta) => Halves.Mean(eta);

    public override void ToMeans(Span<double> predictors) => Halves.ToMeans(predictors);
}
