namespace Scale.Formulas;

/// <summary>Bounds that lie above real use and keep a mistake from exhausting time, stack or memory.</summary>
internal static class FormulaLimits
{
    public const int Coefficients = 5000;
    public const int Levels = Coefficients;
    public const int GroupLevels = 1 << 20;

    /// <summary>The columns of one group term. Its correlations grow as their square.</summary>
    public const int GroupColumns = 12;

    /// <summary>The effects of all group terms together.</summary>
    public const int Effects = 1 << 22;

    /// <summary>The categories of an ordinal response. A row costs the square of their number.</summary>
    public const int Categories = 128;

    public const int Nesting = 100;
    public const int Characters = 20_000;

    /// <summary>Operators in a row, as in a + b + c + …, which bounds every recursion over an expression.</summary>
    public const int Chain = 1000;

    /// <summary>Terms at any stage of the expansion, before some are removed again.</summary>
    public const int Terms = 2000;

    public const int DerivedColumns = 500;

    /// <summary>Distinct operations on a row. Each takes a block's worth of memory in every reader.</summary>
    public const int Operations = 4000;

    /// <summary>The same with a column for every level, which takes an indicator and a product or two each.</summary>
    public const int ExpandedOperations = Operations + 3 * Coefficients;
}
