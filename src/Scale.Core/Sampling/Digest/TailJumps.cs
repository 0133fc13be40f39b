using Scale.Models;
using Scale.Numerics;
using Scale.Random;
using Scale.Sparse;

namespace Scale.Sampling.Digest;

/// <summary>
/// Metropolis moves that multiply a coefficient's distance from the centre of its heavy-tailed prior. Where the data do
/// not bound it, trajectories would take far too long to cross that tail. See "Heavy tails" in docs/families.md.
/// </summary>
internal sealed unsafe class TailJumps
{
    /// <summary>The sd of the logarithm of a jump's factor.</summary>
    private const double LogFactorSd = 1.5;

    /// <summary>A coefficient jumps if its approximate sd is over this share of its prior's scale.</summary>
    private const double LeastSdShare = 0.2;

    private const int MostJumps = 8;

    private readonly PinnedBuffers buffers = new();
    private readonly SparseProblem problem;
    private readonly SparseGeometry geometry;
    private readonly SparseRows precision;
    private readonly double[] centre;
    private readonly int[] loose;
    private readonly Octet* vector;
    private readonly Octet* product;

    private TailJumps(SparseProblem problem, SparseCentre at, SparseGeometry geometry, int[] loose)
    {
        this.problem = problem;
        this.geometry = geometry;
        this.loose = loose;
        precision = new(problem.Size, at.Precision.BothTriangles());
        centre = problem.Basis.ToTheta(at.Point);
        vector = buffers.TakeOctets(problem.Size);
        product = buffers.TakeOctets(problem.Size);
    }

    /// <summary>The jumps in one transition.</summary>
    public int Count => Math.Min(2 * loose.Length, MostJumps);

    /// <summary>Null if no coefficient needs them.</summary>
    public static TailJumps? Of(SparseProblem problem, SparseCentre centre, SparseGeometry geometry)
    {
        int[] loose =
        [
            .. Enumerable
                .Range(0, problem.Model.Coefficients.Count)
                .Where(j => centre.Sds[j] > LeastSdShare * problem.Model.Prior.HeavyLaw(j)?.Scale),
        ];
        return loose.Length > 0 ? new(problem, centre, geometry, loose) : null;
    }

    /// <summary>Offers every chain a jump of one coefficient.</summary>
    public void Jump(SplitHamiltonian chains, MetricStage[] metric, ref RandomStream random, CancellationToken cancel)
    {
        int coefficient = loose[random.Below(loose.Length)];
        Octets.Copy(chains.Departures, vector, problem.Size);
        problem.Basis.ToTheta(vector);
        Octet distances =
            vector[coefficient] + Octets.Of(centre[coefficient] - problem.Model.Prior.HeavyLaw(coefficient)!.Centre);
        Octet logFactors;
        random.FillNormal(new Span<double>(&logFactors, Octets.Lanes));
        logFactors *= LogFactorSd;

        // Alone, an indicator's coefficient moves the rows that have it. Against the intercept, it moves the others.
        WriteDirection(coefficient, againstIntercept: random.Below(2) == 0, metric);
        chains.Shift(vector, distances * (Octets.Exp(logFactors) - Octet.One), logFactors, ref random, cancel);
    }

    /// <summary>Leaves the move that adds 1 to the coefficient in the vector, in the chains' coordinates.</summary>
    private void WriteDirection(int coefficient, bool againstIntercept, MetricStage[] metric)
    {
        Model model = problem.Model;
        double[] theta = new double[problem.Size];
        int intercepts = model.Cuts?.Count ?? (model.HasIntercept ? 1 : 0);
        theta
            .AsSpan(0, againstIntercept && coefficient >= intercepts ? intercepts : 0)
            .Fill(model.Cuts is null ? -1 : 1);
        theta[coefficient] = 1;
        Octets.Broadcast(problem.Basis.ToPhi(theta), vector);

        // Lᵀ·d is L⁻¹·P·d.
        for (int j = 0; j < problem.Size; j++)
        {
            product[j] = precision.Dot(j, vector);
        }

        geometry.Whiten(product, vector);
        foreach (MetricStage stage in metric)
        {
            stage.MoveToNew(vector);
        }
    }
}
