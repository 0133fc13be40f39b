using System.Text.Json.Nodes;
using MathNet.Numerics.Statistics;
using Scale.Formulas;

namespace Scale.Tests.Formulas;

public sealed class BasisTests
{
    /// <summary>bases.R writes it.</summary>
    private static readonly JsonNode InR = JsonNode.Parse(
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Formulas", "bases.json"))
    )!;

    public static TheoryData<string> Formulas =>
        [.. InR["cases"]!.AsArray().Select(entry => (string)entry!["formula"]!)];

    [Theory]
    [MemberData(nameof(Formulas))]
    public void Columns_have_the_names_and_values_of_R_also_beyond_the_data(string formula)
    {
        JsonNode expected = InR["cases"]!.AsArray().First(entry => (string)entry!["formula"]! == formula)!;
        var bound = new Bound(TableOf(InR["table"]!), formula);
        Assert.Equal(expected["names"]!.AsArray().Select(name => (string?)name), bound.Design.Coefficients);
        AssertColumns(expected["columns"]!, bound.Read());
        if (expected["fresh"] is { } fresh)
        {
            AssertColumns(fresh, bound.Predict(TableOf(InR["fresh"]!)));
        }
    }

    [Fact]
    public void Quantiles_are_exact_whatever_the_ties_and_the_range()
    {
        var random = new System.Random(3);
        Func<double>[] laws =
        [
            random.NextDouble,
            () => random.Next(4),
            () => Math.Exp(100 * random.NextDouble()),
            () => random.Next(500) == 0 ? 1e150 * (random.Next(2) - 0.5) : 1 + 1e-12 * random.NextDouble(),
        ];
        foreach (Func<double> law in laws)
        {
            double[] x = [.. Enumerable.Range(0, 30_000).Select(_ => law())];
            double level = Math.Round(random.NextDouble(), 4);
            var spec = new ModelSpec
            {
                Formula = FormattableString.Invariant($"y ~ 0 + I(0 * x + quantile(x, {level}))"),
                Response = Models.ResponseKind.Real,
            };
            var bound = new Bound(new ArrayTable().With("y", new double[x.Length]).With("x", x), spec, shardRows: 7000);
            double expected = x.QuantileCustom(level, QuantileDefinition.R7);
            Assert.Equal(expected, bound.Read().Columns[0][0], 1e-13 * expected);
            Assert.InRange(bound.Rounds, 2, 9);
        }
    }

    [Theory]
    [InlineData("poly(k, 6)", FailureKind.Refused, "distinct values")]
    [InlineData("poly(x, k)", FailureKind.Usage, "written out")]
    [InlineData("log(ns(x, 3))", FailureKind.Usage, "several columns")]
    [InlineData("ns(g, 3)", FailureKind.Refused, "text")]
    [InlineData("ns(x, knots = 100)", FailureKind.Refused, "between the boundary knots")]
    [InlineData("ns(0 * x, 3)", FailureKind.Refused, "two different boundary knots")]
    [InlineData("cut(x, c(1, 1, 2))", FailureKind.Refused, "not all different")]
    [InlineData("cut(x, 1:3, labels = \"a\")", FailureKind.Usage, "1 labels for 2")]
    [InlineData("factor(k, levels = c(1, 2, 1))", FailureKind.Usage, "twice")]
    public void A_mistaken_term_is_named(string term, FailureKind kind, string words) =>
        Bound.Fails(kind, () => new Bound(TableOf(InR["table"]!), "y ~ " + term), words);

    [Fact]
    public void A_value_outside_the_listed_levels_or_breaks_is_missing()
    {
        ArrayTable table = new ArrayTable().With("y", 1, 2, 3, 4, 5).With("k", 1, 2, 3, 4, 5);
        Assert.Equal([1, 0, 1, 0, 0], new Bound(table, "y ~ factor(k, levels = c(3, 1, 9))").Read().Count);
        Assert.Equal([0, 1, 1, 1, 0], new Bound(table, "y ~ cut(k, c(1, 2, 4))").Read().Count);
    }

    private static ArrayTable TableOf(JsonNode columns)
    {
        ArrayTable table = new ArrayTable().WithText("g", [.. columns["g"]!.AsArray().Select(value => (string?)value)]);
        foreach (string name in (string[])["y", "x", "t", "k"])
        {
            table.With(name, Numbers(columns[name]!));
        }

        return table;
    }

    private static double[] Numbers(JsonNode list) => [.. list.AsArray().Select(value => (double)value!)];

    private static void AssertColumns(JsonNode expected, DesignRows found)
    {
        foreach (
            (double[] column, double[] ours) in expected.AsArray().Select(column => Numbers(column!)).Zip(found.Columns)
        )
        {
            Assert.All(column, (value, row) => Assert.Equal(value, ours[row], 1e-9 * Math.Max(1, Math.Abs(value))));
        }
    }
}
