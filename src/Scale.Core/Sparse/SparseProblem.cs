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
            precision[j] = Model.Prior.HeavyLaw(j)?.Precision(theta[j]) ?? precision[j];
        }

        return (value, Basis.GradientToPhi(gradient), Basis.PrecisionToPhi(precision));
    }
}
