namespace Scale.Data.Delta;

/// <summary>What a table asks of its readers.</summary>
internal sealed record DeltaProtocol(long ReaderVersion, List<string> Features)
{
    public const string DeletionVectors = "deletion vectors (deletionVectors)";

    /// <summary>From this version on, a table lists its features by name.</summary>
    private const int NewestReaderVersion = 3;

    /// <summary>Column mapping changes nothing until the metadata gives it a mode.</summary>
    private static readonly string[] Understood =
    [
        "columnMapping",
        "timestampNtz",
        "v2Checkpoint",
        "vacuumProtocolCheck",
    ];

    /// <summary>All that the table needs and this reader lacks, each by its name.</summary>
    public IEnumerable<string> Unmet(DeltaMetadata metadata)
    {
        if (ReaderVersion is < 1 or > NewestReaderVersion)
        {
            yield return $"version {ReaderVersion} of the reader protocol";
        }

        if (!metadata.ColumnMapping.Equals("none", StringComparison.OrdinalIgnoreCase))
        {
            yield return "column mapping (columnMapping)";
        }

        foreach (string feature in Features.Except(Understood))
        {
            yield return feature == "deletionVectors" ? DeletionVectors : $"the reader feature {feature}";
        }

        if (metadata.Format != "parquet")
        {
            yield return $"the file format {metadata.Format}";
        }
    }
}
