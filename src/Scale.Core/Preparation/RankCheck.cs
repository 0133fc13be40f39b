using Scale.Models;
using Scale.Numerics;

namespace Scale.Preparation;

/// <summary>
/// Finds a basis in which the design's columns are orthonormal, or the column that depends on earlier ones.
/// One Gram matrix resolves five digits of a column, so a doubtful column is looked at again in the better basis.
/// </summary>
internal sealed class RankCheck(int coefficients) : IState
{
    private const double PivotFloor = 1e-10;

    /// <summary>A column is dependent when what is left of it is under this share of its length.</summary>
    private const double Tolerance = 1e-10;

    private double[] lengths = [];

    public Matrix Basis { get; private set; } = Matrix.Identity(coefficients);

    /// <summary>Takes the Gram matrix in the current basis, and tells whether the new basis is final.</summary>
    /// <param name="gram">Σ a aᵀ.</param>
    /// <param name="names">The coefficients.</param>
    /// <param name="dependence">Says which columns are collinear, if any are.</param>
    public bool Refine(Matrix gram, IReadOnlyList<string> names, out string? dependence)
    {
        lengths = lengths.Length > 0 ? lengths : Scalars.Tabulate(gram.Size, j => Math.Sqrt(gram[j, j]));
        Basis *= gram.Whitener(PivotFloor, out List<int> doubtful);
        var found = new List<string>();
        for (int j = 0; j < gram.Size; j++)
        {
            if (lengths[j] == 0)
            {
                found.Add($"{names[j]} is zero in every row");
            }
            else if (gram[j, j] == 0 || 1 / Basis[j, j] < Tolerance * lengths[j])
            {
                var partners = Enumerable.Range(0, j).Where(k => Math.Abs(Basis[k, j]) * lengths[k] > 1e-4 * Basis[j, j] * lengths[j]).Select(k => names[k]).ToList();
                found.Add(partners is [Model.Intercept] ? $"{names[j]} is constant, like the {Model.Intercept}" : $"{names[j]} is a linear combination of {string.Join(", ", partners)}");
            }
        }

        dependence = found.Count == 0 ? null : string.Join("; ", found.Take(8)) + (found.Count > 8 ? $"; and {found.Count - 8} more" : "");
        return doubtful.Count == 0;
    }

    public void Transfer(StateArchive archive)
    {
        archive.Array(ref lengths);
        Basis.Transfer(archive);
    }
}
