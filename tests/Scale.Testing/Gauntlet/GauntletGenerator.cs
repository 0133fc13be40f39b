using MathNet.Numerics.Distributions;

namespace Scale.Testing;

/// <summary>
/// Makes a model from a seed, by crossing family, events, trials, prior, units, offsets, weights and one extreme row.
/// </summary>
internal sealed class GauntletGenerator
{
    /// <summary>
    /// Seeds up to this take these families in turn. Later ones take cloglog twice, then Student's t.
    /// </summary>
    private const int LastMixedSeed = 300;

    /// <summary>Past this seed, a rare level of Student's t is two equal clusters, and so has two modes.</summary>
    private const int LastUnsplitSeed = 390;

    /// <summary>Past this seed come negbin, gamma, ordinal and a heavy-tailed prior, in turn.</summary>
    private const int LastSplitSeed = 402;

    private static readonly string[] Families = ["logistic", "probit", "poisson", "gaussian"];
    private static readonly double[] Events = [0, 1, 1, 2, 3, 5, 12, 40, 200, 1000];
    private static readonly double[] Trials = [5, 30, 1e3, 1e5, 1e7, 1e9];
    private static readonly double[] Units = [1e-9, 1e-3, 1, 1, 1, 1e4, 1e12];

    private readonly System.Random random;
    private readonly List<string> traits = [];

    private GauntletGenerator(int seed) => random = new(unchecked(seed * 7919 + 104729 * (seed * seed % 8191)));

    public static GauntletModel Make(int seed)
    {
        var generator = new GauntletGenerator(seed);
        string family = Families[seed % Families.Length];
        GauntletModel model = seed switch
        {
            > LastSplitSeed when seed % 4 < 2 => generator.WithShape(seed, seed % 4 == 0 ? "negbin" : "gamma"),
            > LastSplitSeed when seed % 4 == 2 => generator.Categories(seed),
            > LastSplitSeed => generator.WithHeavyPrior(seed, Families[seed / 4 % Families.Length]),
            > LastUnsplitSeed => generator.RareLevel(seed),
            > LastMixedSeed when seed % 3 == 0 => generator.RareLevel(seed),
            > LastMixedSeed => generator.Counts(seed, "cloglog"),
            _ when family == "gaussian" => generator.Real(seed, family),
            _ => generator.Counts(seed, family),
        };
        return model with { Traits = string.Join(", ", generator.traits) };
    }

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];

    private bool Sometimes(string trait)
    {
        bool chosen = random.Next(4) == 0;
        if (chosen)
        {
            traits.Add(trait);
        }

        return chosen;
    }

    private GauntletModel Counts(int seed, string family)
    {
        string shape = Pick("intercept", "slope", "two levels", "two levels", "line");
        double unit = Pick(Units);
        double[] places = shape switch
        {
            "intercept" => [1],
            "slope" => [1, 1.2],
            "two levels" => [0, 1],
            _ => [-1, 0.3, 1],
        };
        bool offsets = Sometimes("offsets");
        bool weights = Sometimes("weights");
        double sharedTrials = Pick(Trials);
        double sharedEvents = Pick(Events);
        List<GauntletRow> rows = [];
        foreach (double place in places)
        {
            // Levels differ freely. Rows on one line differ only by chance, so that the model fits them.
            double trials = shape == "two levels" ? Pick(Trials) : sharedTrials;
            double events = shape == "two levels" ? Pick(Events) : sharedEvents;
            events = Math.Min(events > 1 ? Poisson.Sample(random, events) : events, trials);
            double offset =
                (offsets ? Math.Round(random.NextDouble() - 0.5, 2) : 0) + (family == "poisson" ? Math.Log(trials) : 0);
            rows.Add(new(place * unit, events, trials, offset, weights ? Pick(1, 2, 7, 1.5) : 1));
        }

        if (shape != "intercept" && Sometimes("an extreme row"))
        {
            rows.Add(new(Pick(30, 200, 1e4, -1e4, 1e8) * unit, random.Next(2), 1, 0, 1));
        }

        traits.Insert(0, FormattableString.Invariant($"{shape}, unit {unit:G2}"));
        return new(seed, family, rows)
        {
            Unit = unit,
            Intercept = shape == "slope" ? null : Pick(GauntletPrior.Flat, GauntletPrior.Flat, new(0, 10), new(-2, 1)),
            Slope = shape == "intercept" ? null : SlopePrior(1 / unit),
        };
    }

    /// <summary>A prior that suits the coefficient's size, or one written with no thought for the units.</summary>
    private GauntletPrior SlopePrior(double size) =>
        Pick(
            GauntletPrior.Flat,
            GauntletPrior.Flat,
            new(0, 2.5 * size),
            new(0, size),
            new(size, 0.05 * size),
            new(0, 2.5)
        );

    /// <summary>Student's t with a level of a few rows. An extreme row among them can give it a second mode.</summary>
    private GauntletModel RareLevel(int seed)
    {
        double degrees = Pick(3, 4, 4, 10);
        double unit = Pick(Units);
        double noise = Pick(Units);
        double shift = Pick(0, 3, 50);
        int common = Pick(300, 5000, 20_000);
        int rare = Pick(1, 2, 3, 6, 20);
        bool offsets = Sometimes("offsets");
        List<GauntletRow> rows = [];
        for (int row = 0; row < common + rare; row++)
        {
            rows.Add(Row(x: row < rare ? unit : 0, error: StudentT.Sample(random, 0, 1, degrees)));
        }

        if (seed > LastUnsplitSeed)
        {
            traits.Add("a second cluster");
            double gap = Pick(8, 30, 1e4);
            for (int row = 0; row < rare; row++)
            {
                rows.Add(Row(unit, error: gap + StudentT.Sample(random, 0, 1, degrees)));
            }
        }
        else if (Sometimes("an extreme row"))
        {
            rows.Add(Row(unit, error: Pick(8, 30, 1e4)));
        }

        traits.Insert(
            0,
            FormattableString.Invariant($"{rare} rare rows and {common}, unit {unit:G2}, noise {noise:G2}")
        );
        return new(seed, FormattableString.Invariant($"student-t({degrees})"), [.. rows.OrderBy(_ => random.Next())])
        {
            Degrees = degrees,
            Unit = unit,
            Intercept = Pick(GauntletPrior.Flat, new(0, 10 * noise)),
            Slope = SlopePrior(noise / unit),
        };

        GauntletRow Row(double x, double error)
        {
            double offset = offsets ? noise * random.Next(5) : 0;
            return new(x, offset + noise * (1 + shift * x / unit + error), 0, offset, 1);
        }
    }

    /// <summary>A few distinct rows, whose weights make up the table's length.</summary>
    private GauntletModel WithShape(int seed, string family)
    {
        bool hasSlope = random.Next(2) > 0;
        double unit = hasSlope ? Pick(Units) : 1;
        double mean = family == "gamma" ? Pick(Units) : Pick(0.3, 2, 30, 1e4);
        double shape = Pick(0.2, 1, 5, 100, 1e6);
        bool offsets = Sometimes("offsets");
        double weight = Sometimes("weights") ? Pick(3, 1e3, 1e6) : 1;
        List<GauntletRow> rows = [];
        for (int left = Pick(8, 20, 40); left > 0; left--)
        {
            double x = hasSlope ? Pick(0.9, 1) : 1;
            double offset = offsets ? Math.Round(random.NextDouble() - 0.5, 2) : 0;
            double value = Gamma.Sample(random, shape, shape) * Math.Exp(x * Math.Log(mean) + offset);
            rows.Add(
                new(x * unit, family == "gamma" ? value : Poisson.Sample(random, value + 1e-9), 0, offset, weight)
            );
        }

        if (Sometimes("an extreme row"))
        {
            rows.Add(new(unit, family == "gamma" ? 200 * mean : Math.Ceiling(200 * mean), 0, 0, 1));
        }

        traits.Insert(0, FormattableString.Invariant($"mean {mean:G2}, shape {shape:G2}, unit {unit:G2}"));
        GauntletPrior prior = Pick(GauntletPrior.Flat, new(0, 30 / unit), new(Math.Log(mean) / unit, 0.5 / unit));
        return new(seed, family, rows)
        {
            Unit = unit,
            Intercept = hasSlope ? null : prior,
            Slope = hasSlope ? prior : null,
        };
    }

    /// <summary>Three categories of any rarity, or two with a slope.</summary>
    private GauntletModel Categories(int seed)
    {
        bool hasSlope = random.Next(3) == 0;
        double unit = Pick(Units);
        bool offsets = Sometimes("offsets");
        double[] weights = Pick<double[]>([1, 2, 5], [1, 3, 200], [1, 40, 1e5], [1e3, 1e9]);
        List<GauntletRow> rows = [];
        foreach (double category in hasSlope ? (double[])[1, 3, 1, 3] : [1, 2, 3])
        {
            rows.Add(
                new(
                    rows.Count / 2 * unit,
                    category,
                    0,
                    offsets ? Math.Round(2 * random.NextDouble() - 1, 2) : 0,
                    Pick(weights)
                )
            );
        }

        traits.Insert(0, FormattableString.Invariant($"counts {string.Join(' ', rows.Select(row => row.Weight))}"));
        return new(seed, "ordinal", rows)
        {
            Unit = unit,
            Intercept = GauntletPrior.Flat,
            Slope = hasSlope ? SlopePrior(1 / unit) : null,
        };
    }

    /// <summary>One of the first kinds of model, with Student's t in place of its last coefficient's prior.</summary>
    private GauntletModel WithHeavyPrior(int seed, string family)
    {
        GauntletModel model = family == "gaussian" ? Real(seed, family) : Counts(seed, family);
        GauntletPrior last = (model.Slope ?? model.Intercept)!;
        double size = family == "gaussian" ? model.Rows.Average(row => Math.Abs(row.Response)) : 1;
        GauntletPrior heavy = (last.IsFlat ? new(0, 2.5 * size / (model.Slope is null ? 1 : model.Unit)) : last) with
        {
            Degrees = Pick(1, 1, 3, 7),
        };
        traits.Add(heavy.Spelling);
        return model.Slope is null ? model with { Intercept = heavy } : model with { Slope = heavy };
    }

    private GauntletModel Real(int seed, string family)
    {
        bool hasSlope = random.Next(3) > 0;
        double unit = hasSlope ? Pick(Units) : 1;
        double noise = Pick(Units);
        double size = noise / unit;
        double truth = size * Pick(0, 1, 8, 1e4);
        bool offsets = Sometimes("offsets");
        double weight = Sometimes("weights") ? Pick(3, 1e3, 1e7) : 0;
        List<GauntletRow> rows = [];
        for (int left = Pick(12, 40, 200); left > 0; left--)
        {
            double x = hasSlope ? unit * Normal.Sample(random, 0.5, 1) : 1;
            double offset = offsets ? noise * random.Next(5) : 0;
            double y = truth * x + offset + noise * Normal.Sample(random, 0, 1);
            rows.Add(new(x, y, 0, offset, 1 + weight * random.Next(3)));
        }

        if (Sometimes("an extreme row"))
        {
            rows.Add(new(hasSlope ? Pick(1, 1e4) * unit : 1, Pick(30, 1e6) * noise, 0, 0, 1));
        }

        GauntletPrior prior = Sometimes("a sharp prior") ? new(0, 1e-10 * size) : SlopePrior(size);
        traits.Insert(0, FormattableString.Invariant($"unit {unit:G2}, noise {noise:G2}"));
        return new(seed, family, rows)
        {
            Unit = unit,
            Intercept = hasSlope ? null : prior,
            Slope = hasSlope ? prior : null,
        };
    }
}
