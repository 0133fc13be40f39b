using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Scale.Models;
using Scale.Numerics;
using Scale.Random;
using Scale.Sparse;

namespace Scale.Prediction;

/// <summary>The 95% interval of a new observation, from one simulated for each draw. It serves one thread.</summary>
internal sealed unsafe class NewObservations
{
    private readonly PinnedBuffers buffers = new();
    private readonly Family family;
    private readonly SparseLayout layout;
    private readonly PredictionDraws draws;
    private readonly (double[] First, double[] Second) noise;
    private readonly double[] values;
    private readonly float* departures;

    /// <param name="family">With all its dispersions.</param>
    /// <param name="layout">The rows'.</param>
    /// <param name="draws">The posterior.</param>
    /// <param name="noise">From <see cref="DrawNoise"/>.</param>
    public NewObservations(Family family, SparseLayout layout, PredictionDraws draws, (double[], double[]) noise)
    {
        this.family = family;
        this.layout = layout;
        this.draws = draws;
        this.noise = noise;
        values = new double[Octets.RoundUp(draws.Count)];
        departures = (float*)buffers.Take(values.Length);
        new Span<float>(departures, values.Length).Fill(float.NaN);
    }

    /// <summary>Each draw takes its own stratum of the noise, in a random order. All rows share it.</summary>
    public static (double[] First, double[] Second) DrawNoise(Family family, PredictionDraws draws, long seed)
    {
        var random = new RandomStream(seed, Purpose.NewObservations);
        double[] keys = Scalars.Tabulate(draws.Count, _ => random.Uniform());
        double[] strata = Scalars.Tabulate(draws.Count, draw => draw + 0.5);
        Array.Sort(keys, strata);
        double[] first = new double[Octets.RoundUp(draws.Count)];
        double[] second = new double[first.Length];
        for (int draw = 0; draw < draws.Count; draw++)
        {
            // Steps of the golden ratio spread the two levels evenly over their square.
            double otherLevel = strata[draw] * (Math.Sqrt(5) - 1) / 2 % 1;
            (first[draw], second[draw]) = family.Noise(
                draws.DispersionsOf(draw),
                strata[draw] / draws.Count,
                otherLevel
            );
        }

        return (first, second);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Lower, double Upper) Interval(SparseBlock block, int row)
    {
        draws.WritePredictors(layout, block, row, values);
        for (int draw = 0; draw < values.Length; draw += Octets.Lanes)
        {
            family
                .Observe(
                    Vector512.Create(values, draw),
                    Vector512.Create(noise.First, draw),
                    Vector512.Create(noise.Second, draw)
                )
                .CopyTo(values, draw);
        }

        // Single precision keeps the digits of a distance from one of the values, and of a ratio to a positive one.
        bool isReal = family.Response == ResponseKind.Real;
        double origin = isReal ? values[0] : 0;
        double unit = family.Response == ResponseKind.Positive ? Math.Max(values[0], 1e-300) : 1;
        double sum = 0;
        double squares = 0;
        for (int draw = 0; draw < draws.Count; draw++)
        {
            double departure = double.ClampNative((values[draw] - origin) / unit, -1e37, 1e37);
            departures[draw] = (float)departure;
            sum += departure;
            squares += departure * departure;
        }

        double mean = sum / draws.Count;
        double sd = Math.Sqrt(Math.Max(squares / draws.Count - mean * mean, 1e-60));
        return double.IsFinite(sd)
            ? (origin + unit * End(1, mean, sd), origin + unit * End(-1, mean, sd))
            : (double.NaN, double.NaN);
    }

    private double End(float sign, double mean, double sd)
    {
        int rank = (int)(Predictor.TailShare * draws.Count);
        return sign
            * new RankSelection(departures, draws.Count, sign)
                .Pair(rank, (float)(sign * mean - 2 * sd), (float)(sd / 2))
                .First;
    }
}
