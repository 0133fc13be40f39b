using Scale.Models;
using Scale.Numerics;

namespace Scale.Sparse;

/// <summary>
/// Newton's step for a model with group terms, which has no joint mode. The hyperparameters go to their marginal mode
/// under the pass's quadratic, and the step is to the mode given those. See "Centring" in docs/groups.md.
/// </summary>
internal sealed unsafe class GroupNewton : INewtonModel
{
    private const int MostSweeps = 6;

    /// <summary>After this many passes the covariances stay as they are. The chains need only a rough value.</summary>
    private const int MostMovingPasses = 30;

    /// <summary>The search moves to a second mode whose mass, relative to its own, has a logarithm over this.</summary>
    private const double GreaterRival = 2;

    /// <summary>
    /// The chains must visit a second mode that has this share of the mass, or that of an sd's square.
    /// </summary>
    private const double NotableMass = 0.0015;
    private const double NotableSquare = 0.1;

    /// <summary>The most that one sweep moves a covariance's coordinate, the scale, or another dispersion.</summary>
    private const double CovarianceReach = 20;
    private const double ScaleReach = 2;
    private const double DispersionReach = 0.25;

    /// <summary>The nats by which a step may go downhill, since the hyperparameters are found only roughly.</summary>
    private const double Slack = 0.5;

    private readonly SparseProblem problem;
    private readonly SearchPosition position;
    private readonly SparseSums sums;
    private readonly GroupCovariances groups;
    private readonly Family family;

    // These are set by Solve.
    private GroupStructure structure = null!;
    private GroupGeometry geometry = null!;
    private WhitenedPrecision precision = null!;
    private GroupPosition settled = null!;
    private HyperPeak[] rivals = [];

    public GroupNewton(SparseProblem problem, SearchPosition position, SparseSums sums)
    {
        this.problem = problem;
        this.position = position;
        this.sums = sums;
        groups = problem.Model.Groups!;
        family = problem.Model.Family;
        Value = position.Groups is { } last ? LogPosterior(last) : sums.LogLikelihood;
    }

    public double Value { get; }

    public NewtonStep Solve()
    {
        var start = LikelihoodModel.Of(problem, position.Point, sums);
        structure = new(problem, start, position.Groups);
        geometry = new(structure, start);
        precision = new(structure, geometry);
        settled = position.Groups ?? FirstGuess();
        double[] reach = Scalars.Tabulate(geometry.HyperCount, Reach);
        int? deficient = Settle(settled.Hypers(), [.. settled.Widths], reach);
        rivals = deficient is null ? FindRivals(reach) : [];
        if (
            rivals.MaxBy(peak => peak.LogMass) is { LogMass: > GreaterRival } rival
            && position.Passes <= MostMovingPasses
        )
        {
            deficient = Settle(rival.Hypers, rival.Widths, reach);
            rivals = deficient is null ? FindRivals(reach) : [];
        }

        if (deficient is not null)
        {
            return new(position, [], Distance: 0) { Undetermined = deficient };
        }

        double[] step = Scalars.Tabulate(problem.Size, j => geometry.Likelihood.Point[j] - position.Point[j]);

        // With dispersions a step maximises a lower bound of the marginal density, and need not raise the joint one.
        double least = family.Dispersions.Count > 0 ? double.NegativeInfinity : LogPosterior(settled) - Slack;
        return new(position with { Groups = settled, BestValue = least }, step, Distance(start, step));
    }

    public SparseCentre Centre(bool afterStep)
    {
        // The step is taken even after a stall, where it moves only along a plateau.
        Hold(settled.Hypers());
        Stretch[] ridges = Ridges.Find(structure, precision);
        double[] sds = problem.Basis.Sds(problem.Model.Coefficients.Count, structure.Size, Whiten);
        LikelihoodModel likelihood = geometry.Likelihood;
        var centre = new SparseCentre(
            problem.Basis,
            likelihood.Point,
            Precision: new(problem.Size, [], []),
            sds,
            sums.Observations
        );
        return centre with
        {
            Groups = new(settled, likelihood, ridges) { Rivals = [.. NotableRivals()] },
            HeavyTails = PriorModes.Find(problem, centre, position.Point, wanted =>
                problem.Basis.Covariance(wanted, structure.Size, Whiten)
            ),
        };

        void Whiten(Octet* gradients, Octet* whitened)
        {
            geometry.Factor.Whiten(gradients, whitened);
            Stretch.ApplyAll(ridges, whitened);
        }
    }

    /// <summary>Moves the hyperparameters and the geometry's point in turn, from a start.</summary>
    /// <returns>A parameter that is left undetermined, if any.</returns>
    private int? Settle(double[] hypers, double[] widths, double[] reach)
    {
        var search = new HyperSearch(geometry, precision.Work);
        for (int sweep = 0; ; sweep++)
        {
            Hold(hypers);
            if (geometry.Factor.Deficient is { } deficient)
            {
                return deficient;
            }

            MoveToMode(hypers);
            if (sweep == MostSweeps || !search.Sweep(hypers, widths, reach))
            {
                settled = settled with { Covariances = hypers[..groups.Count], Widths = widths };
                return null;
            }
        }
    }

    private HyperPeak[] FindRivals(double[] reach) =>
        new RivalCovariances(structure, geometry, precision.Work).Find(settled, reach);

    private IEnumerable<double[]> NotableRivals()
    {
        double[] own = settled.Report(groups);
        foreach (HyperPeak peak in rivals)
        {
            double[] sds = (settled with { Covariances = peak.Hypers[..groups.Count] }).Report(groups)[
                ..groups.SdCount
            ];
            double mass = Math.Exp(peak.LogMass);
            if (mass > NotableMass || mass * sds.Select((sd, k) => Scalars.Square(sd / own[k])).Max() > NotableSquare)
            {
                yield return sds;
            }
        }
    }

    private double Reach(int hyper)
    {
        if (hyper < groups.Count)
        {
            return position.Passes > MostMovingPasses ? 0 : CovarianceReach;
        }

        return hyper == groups.Count && family.HasScale ? ScaleReach : DispersionReach;
    }

    private GroupPosition FirstGuess()
    {
        double[] covariances = new double[groups.Count];
        foreach ((int t, GroupTerm term) in groups.Terms.Index())
        {
            for (int column = 0; column < term.Width; column++)
            {
                double logSd = Math.Log(structure.VisibleSd(term, column));
                covariances[groups.SdPlace(t, column)] = logSd - (column == 0 ? 0 : covariances[groups.SdPlace(t, 0)]);
            }
        }

        return new(
            covariances,
            Scalars.Tabulate(geometry.HyperCount, _ => HyperSearch.StartWidth),
            structure.UnitParts,
            structure.Moments
        );
    }

    private void Hold(double[] hypers)
    {
        Octets.Broadcast(hypers, geometry.Hypers);
        geometry.Update(precision.Work);
    }

    /// <summary>
    /// Moves the geometry's point to the mode given the hyperparameters, and its dispersions to theirs.
    /// </summary>
    private void MoveToMode(double[] hypers)
    {
        var (step, bend) = precision.StepToMode();
        geometry.MoveTo(geometry.Likelihood.Moved(family, [.. step, .. hypers[groups.Count..]], bend));
        hypers.AsSpan(groups.Count).Clear();
    }

    /// <summary>The step's length in posterior sds.</summary>
    private double Distance(LikelihoodModel start, double[] step)
    {
        const double ParametersPerSd = 100;
        LikelihoodModel end = geometry.Likelihood;
        double squares = 0;
        for (int j = 0; j < structure.Size; j++)
        {
            squares += step[j] * (start.Gradient[j] * end.Scale - end.Gradient[j]);
        }

        for (int j = structure.Size; j < step.Length; j++)
        {
            squares += Scalars.Square(step[j] / settled.Widths[groups.Count + j - structure.Size]);
        }

        // Reweighting converges only linearly, and with many effects it is enough that each is near its mode.
        return Math.Sqrt(Math.Max(squares, 0) / (position.Reweights ? 1 + step.Length / ParametersPerSd : 1));
    }

    /// <summary>At the pass's point, and up to a function of the covariances.</summary>
    private double LogPosterior(GroupPosition under)
    {
        double[] covariances = under.Covariances;
        var buffers = new PinnedBuffers();
        Octet* coordinates = buffers.TakeOctets(covariances.Length);
        Octets.Broadcast(covariances, coordinates);
        var law = new EffectsLaw(groups, under.Moments);
        law.Set(coordinates);
        double effects = law.AddGradient(
            position.Point,
            buffers.TakeOctets(problem.Size),
            buffers.TakeOctets(problem.Size)
        )[0];
        GC.KeepAlive(buffers);
        return sums.LogLikelihood + problem.Prior(position.Point).Value + effects;
    }
}
