using Scale.Models;

namespace Scale.Sparse;

/// <summary>A model with the layout of its design and the coordinates in which it is fitted.</summary>
/// <param name="Model">The model, with every parameter among its family's dispersions.</param>
/// <param name="Layout">Which coefficients are dense, and which are cells of a term.</param>
/// <param name="Basis">The coordinates φ.</param>
internal sealed record SparseProblem(Model Model, SparseLayout Layout, DenseBasis Basis)
{
    /// <summary>The parameters that the likelihood depends on: coefficients, group effects, and dispersions.</summary>
    public int Size => Layout.Size + Model.Family.Dispersions.Count;

    public string NameOf(int parameter)
    {
        if (parameter >= Layout.Size)
        {
            return Model.Family.Dispersions[parameter - Layout.Size].Name;
        }

        return Model.NameOf(parameter);
    }

    /// <summary>
    /// The log prior at a point, group effects aside, with its gradient and its negative Hessian in φ.
    /// </summary>
    public (double Value, double[] Gradient, SymmetricEntries Precision) Prior(double[] point)
    {
        double[] gradient = new double[Size];
        double[] precision = new double[Size];
        double[] theta = Basis.ToTheta(point);
        double value = Model.LogPrior(theta, gradient, precision);
        for (int j = 0; j < Model.Coefficients.Count; j++)
        {
            precision[j] = Model.Prior.HeavyLaw(j) is { } law ? HeavyPrecision(law, theta[j]) : precision[j];
        }

        return (value, Basis.GradientToPhi(gradient), Basis.PrecisionToPhi(precision));
    }

    /// <summary>The gradient at a point of the quadratic that <see cref="Prior"/> gives at another.</summary>
    public double[] PriorGradient(double[] point, double[] expansion)
    {
        double[] gradient = new double[Size];
        double[] theta = Basis.ToTheta(point);
        double[] expandedAt = Basis.ToTheta(expansion);
        Model.LogPrior(theta, gradient, new double[Size]);
        for (int j = 0; j < Model.Coefficients.Count; j++)
        {
            if (Model.Prior.HeavyLaw(j) is { } law)
            {
                gradient[j] = law.QuadraticSlope(expandedAt[j], HeavyPrecision(law, expandedAt[j]), theta[j]);
            }
        }

        return Basis.GradientToPhi(gradient);
    }

    /// <summary>A grouped search cannot always take a step back, so it needs a quadratic that never overshoots.</summary>
    public double HeavyPrecision(StudentLaw law, double value) =>
        Model.Groups is null ? law.Precision(value) : law.Weight(value);
}
