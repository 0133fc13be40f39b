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
    private readonly bool flat;

    public GaussianPosterior(LocalFit fit)
    {
        Model model = fit.Model;
        (d, rows, flat) = (fit.Basis.Size, fit.Sums.Observations, model.IsFlat);
        modeVariance = leastSquares = -2 * fit.Sums.LogLikelihood - Scalars.Square(fit.Distance);
        if (rows < d + 3)
        {
            throw ScaleException.Refused($"A gaussian model of {d} coefficients needs at least {d + 3} rows for its posterior to have a variance, and there are {rows}.");
        }

        Matrix map = fit.Map, whole = map;
        (precision, Matrix axes) = (map.Transposed() * Matrix.From(d, (i, j) => model.PriorPrecision[i] * whole[i, j])).Eigen();
        map *= axes;
        pull = map.ApplyTransposed(Scalars.Tabulate(d, j => model.PriorPrecision[j] * (model.PriorMean[j] - fit.Centre[j])));
        (modeMean, modeSd, modeVariance) = (new double[d], new double[d], leastSquares / rows);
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
    public Func<int, Moments>? ClosedForm => flat ? Marginal : null;

    public Population CreatePopulation(IslandSetup setup) => new Chain(setup, this);

    private (double Mean, double Sd) Conditional(int k, double variance)
    {
        double total = Math.Max(precision[k], 0) + 1 / variance;
        return (pull[k] / total, 1 / Math.Sqrt(total));
    }

    private Moments Marginal(int parameter)
    {
        double degrees = rows - d, z = Moments.NormalQuantile;
        bool many = degrees > 2000;
        if (parameter < d)
        {
            double mean = Frame.LaplaceMean[parameter], scale = Frame.LaplaceSd[parameter] * Math.Sqrt(rows / degrees);
            double t = many ? z + (z * z * z + z) / (4 * degrees) + (5 * Math.Pow(z, 5) + 16 * z * z * z + 3 * z) / (96 * degrees * degrees)
                : MathNet.Numerics.Distributions.StudentT.InvCDF(0, 1, degrees, 0.975);
            return new(mean, scale * Math.Sqrt(degrees / (degrees - 2)), mean - t * scale, mean, mean + t * scale);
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

    /// <summary>Independent draws under a flat prior, and a Gibbs sampler otherwise.</summary>
    private sealed class Chain(IslandSetup setup, GaussianPosterior posterior) : Population(setup)
    {
        public override bool IsChain => true;

        public override void Advance(long step, CancellationToken cancel)
        {
            RandomStream random = PathStream(step);
            int d = posterior.d;
            for (int i = 0; i < Weights.Length; i++)
            {
                Span<double> x = this[i], before = this[(i == 0 ? Weights.Length : i) - 1];
                double squares = posterior.leastSquares;
                for (int k = 0; k < d && !posterior.flat; k++)
                {
                    squares += Scalars.Square(posterior.modeMean[k] + posterior.modeSd[k] * before[k]);
                }

                double variance = squares / (2 * random.Gamma((posterior.rows - (posterior.flat ? d : 0)) / 2));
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
