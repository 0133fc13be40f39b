namespace Scale;

/// <summary>What to fit and how. Each property is the option of <c>scale fit</c> with the same name.</summary>
public sealed record FitSettings
{
    /// <summary>Files, folders or globs of Arrow, Parquet or CSV, or one <c>synthetic:NAME:ROWS</c>.</summary>
    public IReadOnlyList<string> Data { get; init; } = [];

    /// <summary>The model, as in R.</summary>
    public string Formula { get; init; } = "";

    /// <summary><c>logistic</c>, <c>probit</c>, <c>poisson</c>, <c>gaussian</c>, <c>student-t(DF)</c> or <c>contaminated</c>.</summary>
    public string Family { get; init; } = "";

    /// <summary>The run folder; by default <c>runs/</c> and the data's name.</summary>
    public string? Out { get; init; }

    /// <summary>Any other option of <c>scale fit</c> by its name without dashes, as in <c>("prior", "normal(0, 2.5)")</c>. A repeatable option may stand twice.</summary>
    public IReadOnlyList<(string Name, string Value)> Options { get; init; } = [];
}
