using CsCheck;
using Scale.Data.Tables;
using Scale.Formulas;

namespace Scale.Tests.Formulas;

public class SyntaxTests
{
    private const string Seed = "0000000000a1";

    [Theory]
    [InlineData("I(a+b*c/d^2)", "I(a + b * c/d^2)")]
    [InlineData("I( a%%2==0&!b|c %/% 3>=1 )", "I(a%%2 == 0 & !b | c%/%3 >= 1)")]
    [InlineData("a%in%c(1:3,-2,'x\"y')", "a %in% c(1:3, -2, \"x\\\"y\")")]
    [InlineData("log(`a b`,base=2L)+`c`+`if`+`2x`", "log(`a b`, base = 2) + c + `if` + `2x`")]
    [InlineData(
        "c(100000,120000,10000,.5,0.0001,0.00012,1e-15,1.50,1e100)",
        "c(1e+05, 120000, 10000, 0.5, 1e-04, 0.00012, 1e-15, 1.5, 1e+100)"
    )]
    [InlineData("x**2-0.1234567890123456789", "x^2 - 0.123456789012346")]
    public void Expressions_print_as_in_R(string source, string printed) =>
        Assert.Equal(printed, Parser.ParseExpression(source, "it").ToString());

    [Theory]
    [InlineData("", "position 1")]
    [InlineData("~ x", "needs a response")]
    [InlineData("y + x", "expected ~")]
    [InlineData("y ~ x +", "position 8")]
    [InlineData("y ~ (x", "expected )")]
    [InlineData("y ~ air time", "backticks")]
    [InlineData("y ~ 2x", "backticks")]
    [InlineData("y ~ `x", "never closed")]
    [InlineData("y ~ I(x = 1)", "write ==")]
    [InlineData("y ~ I(a && b)", "single &")]
    [InlineData("y ~ I(x<-1)", "assignment")]
    [InlineData("y ~ I(1 < x < 2)", "chained")]
    [InlineData("y ~ lo(x, 2)", "no function lo")]
    [InlineData("y ~ ifelse(x, 1)", "ifelse(test, yes, no)")]
    [InlineData("y ~ max(x, 0)", "do not fit")]
    [InlineData("y ~ x / 1000", "inside I()")]
    [InlineData("y ~ x^0.5", "whole number")]
    [InlineData("y ~ x:offset(z)", "interaction")]
    [InlineData("y ~ x - offset(z)", "subtracted")]
    public void A_mistake_is_a_usage_error_that_says_what_to_do(string formula, string message) =>
        Bound.Fails(FailureKind.Usage, () => Parse(formula), message);

    [Fact]
    public void Oversized_formulas_are_refused_before_they_exhaust_anything()
    {
        string[] sources =
        [
            new string('(', 5000) + "x" + new string(')', 5000),
            new string('-', 5000) + "x",
            Joined("^", 3000),
            Joined("+", 3000),
            Joined("+", 30000),
            Joined("*", 60),
            $"({Joined("+", 400)})^1000000",
        ];
        Assert.All(sources, source => Bound.Fails(FailureKind.Refused, () => Parse("y ~ " + source), "limit"));
        Assert.Equal(500, Parse("y ~ " + Joined("+", 499)).MentionedColumns.Count);

        static string Joined(string symbol, int count) =>
            string.Join(symbol, Enumerable.Range(0, count).Select(i => $"x{i}"));
    }

    [Fact]
    public void Needed_columns_expand_the_dot_and_see_through_derived_columns()
    {
        var formula = Formula.Parse(
            new ModelSpec
            {
                Formula = "log(y) ~ . - id",
                Weights = "w",
                Derived = ["a = a / pi", "r = a + b"],
            }
        );
        Assert.Equal(["a", "b", "id", "w", "y"], formula.MentionedColumns.Order());
        Assert.Equal(["b", "y", "w", "c", "a"], formula.ColumnsNeeded(["id", "b", "y", "w", "c", "a"]));
    }

    [Fact]
    public void An_unknown_column_is_refused_with_the_nearest_name() =>
        Bound.Fails(
            FailureKind.Refused,
            () => Parse("late ~ . - distnace").ColumnsNeeded(["late", "Distance", "delay"]),
            "distnace",
            "Did you mean Distance?"
        );

    [Fact]
    public void A_header_of_names_between_spaces_is_refused_with_the_option_that_reads_it() =>
        Bound.Fails(FailureKind.Refused, () => Parse("y ~ x").ColumnsNeeded(["y x"]), "--delimiter space");

    [Fact]
    public void Any_name_survives_printing_and_parsing() =>
        Gen.String.Sample(
            name => Parser.ParseExpression(Deparser.Name(name), "it").Text == name,
            seed: Seed,
            iter: 1000,
            threads: 1
        );

    [Fact]
    public void Any_run_of_tokens_gives_a_design_or_a_clear_failure()
    {
        ArrayTable table = new ArrayTable()
            .With("y", 0, 1, 1, 0)
            .With("x", -1, 0, double.NaN, 2)
            .WithText("g", "a", "b", null, "a")
            .WithKind("d", ColumnKind.Date, 1, 2, 3, 1e12)
            .WithKind("e", ColumnKind.Empty, double.NaN, double.NaN, double.NaN, double.NaN);
        Gen<string> atom = Pick("x", "x", "g", "d", "e", ".", "1", "0", "2.5", "'a'", "'1970-01-03'", "NA", "T", "Inf");
        Gen<string> symbol = Pick(
            "+",
            "-",
            "*",
            "/",
            ":",
            "^",
            "%in%",
            "%%",
            "<",
            "==",
            "&",
            "|",
            ",",
            ",",
            "=",
            "",
            ")",
            "`"
        );
        Gen<string> function = Pick([.. Functions.List.Split(", "), "", "-", "!"]);
        Gen<string> Nest(Gen<string> inner) =>
            Gen.OneOf(
                atom,
                Gen.Select(function, inner, (f, a) => $"{f}({a})"),
                Gen.Select(function, inner, symbol, inner, (f, a, s, b) => $"{f}({a} {s} {b})")
            );
        int designs = 0;
        Gen.Select(Nest(Nest(atom)), Gen.Int[0, 2])
            .Sample(
                (text, place) =>
                {
                    try
                    {
                        var spec = new ModelSpec
                        {
                            Formula = place switch
                            {
                                0 => $"y ~ {text}",
                                1 => $"{text} ~ g",
                                _ => "y ~ g",
                            },
                            Filter = place == 2 ? text : "",
                        };
                        RowTally tally = new Bound(table, spec).Read().Tally;
                        Assert.Equal(4, tally.Used + tally.Dropped + tally.Filtered);
                        designs++;
                    }
                    catch (ScaleException failure)
                    {
                        Assert.NotEqual(FailureKind.Defect, failure.Kind);
                    }
                },
                seed: Seed,
                iter: 6000,
                threads: 1
            );
        Assert.True(designs > 100);
    }

    private static Gen<string> Pick(params string[] choices) => Gen.Int[0, choices.Length - 1].Select(i => choices[i]);

    private static Formula Parse(string formula) => Formula.Parse(new ModelSpec { Formula = formula });
}
