using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using Scale.Diagnostics;
using Scale.Models;
using Scale.Numerics;
using Scale.Preparation;
using Scale.Random;

namespace Scale.Sampling;

/// <summary>
/// The linear model's posterior from one pass, with a flat prior on log σ. In coordinates v about the least-squares fit,
/// the residual sum of squares is its least value plus |v|², and the coefficients' normal priors are diagonal.
/// </summary>
internal sealed class GaussianPosterior
{
    private readonly int d;
    private readonly double rows;
    private readonly double leastSquares;
    private readonly double[] precision;
    private readonly double[] pull;
    private readonly double[] modeMean;
    private readonly double[] modeSd;
    private readonly double modeVariance;

    /// <summary>Null under a flat prior.</summary>
    private readonly ScaleMarginal? scale;

    public GaussianPosterior(LocalFit fit)
    {
        Model model = fit.Model;
        (d, rows) = (fit.Basis.Size, fit.Sums.Observations);
        leastSquares = -2 * fit.Sums.LogLikelihood - Scalars.Square(fit.Distance);
        if (rows < d + 3)
        {
            throw ScaleException.Refused($"A gaussian model of {d} coefficients needs at least {d + 3} rows for its posterior to have a variance, and there are {rows}.");
        }

        Matrix map = fit.Map, whole = map;
        (precision, Matrix axes) = (map.Transposed() * Matrix.From(d, (i, j) => model.PriorPrecision[i] * whole[i, j])).Eigen();
        map *= axes;
        pull = map.ApplyTransposed(Scalars.Tabulate(d, j => model.PriorPrecision[j] * (model.PriorMean[j] - fit.Centre[j])));

        // A flat prior's directions come first, and rounding must not leave them a pull that nothing holds back.
        int flat = model.PriorPrecision.Count(value => value == 0);
        Array.Clear(precision, 0, flat);
        Array.Clear(pull, 0, flat);
        scale = model.IsFlat ? null : new(LogMarginal, Math.Log(leastSquares / rows) / 2, 1 / Math.Sqrt(2 * rows));
        (modeMean, modeSd, modeVariance) = (new double[d], new double[d], scale is null ? leastSquares / rows : Math.Exp(2 * scale.Mode));
        for (int iteration = 0; iteration < 200; iteration++)
        {
            for (int k = 0; k < d; k++)
            {
                (modeMean[k], modeSd[k]) = Conditional(k, modeVariance);
            }

            modeVariance = (leastSquares + Scalars.Dot(modeMean, modeMean)) / rows;
        }

        double[] mode = map.Apply(modeMean);
        Scalars.AddScaled(mode, 1, fit.Centre);
        Matrix scaled = Matrix.From(d + 1, (i, j) => i < d && j < d ? map[i, j] * modeSd[j] : i == j ? 1 / Math.Sqrt(2 * rows) : 0);
        Frame = new Frame(model.Coefficients, [new("sigma")], [.. mode, Math.Log(modeVariance) / 2], scaled);
    }

    public Frame Frame { get; }

    /// <summary>Under a flat prior the coefficients are Student's t, and σ² is the least sum of squares over a chi-square.</summary>
    public Func<int, Moments>? ClosedForm => scale is null ? Marginal : null;

    public bool PriorConflicts => modeVariance > 2 * leastSquares / (rows - d);

    public Population CreatePopulation(IslandSetup setup) => new DirectDraws(setup, this);

    private (double Mean, double Sd) Conditional(int k, double variance)
    {
        double total = Math.Max(precision[k], 0) + 1 / variance;
        return (pull[k] / total, 1 / Math.Sqrt(total));
    }

    /// <summary>The log density of log σ, with the coefficients integrated out.</summary>
    private double LogMarginal(double logSigma)
    {
        double variance = Math.Exp(2 * logSigma), sum = -rows * logSigma - leastSquares / (2 * variance);
        for (int k = 0; k < d; k++)
        {
            var (mean, sd) = Conditional(k, variance);
            sum += Math.Log(sd) + mean * pull[k] / 2;
        }

        return sum;
    }

    private Moments Marginal(int parameter)
    {
        double degrees = rows - d, z = Moments.NormalQuantile;
        bool many = degrees > 2000;
        if (parameter < d)
        {
            double mean = Frame.LaplaceMean[parameter], unit = Frame.LaplaceSd[parameter] * Math.Sqrt(rows / degrees);
            double t = many ? z + (z * z * z + z) / (4 * degrees) + (5 * Math.Pow(z, 5) + 16 * z * z * z + 3 * z) / (96 * degrees * degrees)
                : MathNet.Numerics.Distributions.StudentT.InvCDF(0, 1, degrees, 0.975);
            return new(mean, unit * Math.Sqrt(degrees / (degrees - 2)), mean - t * unit, mean, mean + t * unit);
        }

        // With many degrees of freedom, expansions replace differences of near equals and slow inversions.
        double meanSquare = leastSquares / (degrees - 2);
        double share = many ? 1 / (2 * (degrees - 1.5)) + 1 / (8 * degrees * degrees)
            : 1 - (degrees - 2) / 2 * Math.Exp(2 * (SpecialFunctions.GammaLn((degrees - 1) / 2) - SpecialFunctions.GammaLn(degrees / 2)));
        return new(Math.Sqrt(meanSquare * (1 - share)), Math.Sqrt(meanSquare * share), Sigma(z, 0.975), Sigma(0, 0.5), Sigma(-z, 0.025));

        double Sigma(double normal, double level) => Math.Sqrt(leastSquares / (many
            ? degrees * Math.Pow(1 - 2 / (9 * degrees) + normal * Math.Sqrt(2 / (9 * degrees)), 3)
            : Brent.FindRoot(x => ChiSquared.CDF(degrees, x) - level, 0, 2 * degrees + 20)));
    }

    /// <summary>Independent draws: σ from its marginal, then the coefficients given σ.</summary>
    private sealed class DirectDraws(IslandSetup setup, GaussianPosterior posterior) : Population(setup)
    {
        public override bool IsChain => true;

        public override void Advance(long step, CancellationToken cancel)
        {
            RandomStream random = PathStream(step);
            int d = posterior.d;
            for (int i = 0; i < Weights.Length; i++)
            {
                Span<double> x = this[i];
                double variance = posterior.scale is { } marginal ? Math.Exp(2 * marginal.Draw(ref random)) : posterior.leastSquares / (2 * random.Gamma((posterior.rows - d) / 2));
                for (int k = 0; k < d; k++)
                {
                    var (mean, sd) = posterior.Conditional(k, variance);
                    x[k] = (mean + sd * random.Normal() - posterior.modeMean[k]) / posterior.modeSd[k];
                }

                x[d] = Math.Log(variance / posterior.modeVariance) * Math.Sqrt(posterior.rows / 2);
            }
        }
    }
}
