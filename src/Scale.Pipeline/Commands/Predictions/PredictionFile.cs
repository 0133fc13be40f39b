using Scale.Data.Tables;

namespace Scale.Pipeline.Commands;

/// <summary>A file of predictions: the row's number from 1, and then some columns.</summary>
internal abstract class PredictionFile : IAsyncDisposable
{
    public const string RowColumn = "row";

    /// <summary>Parquet if the name says so, and otherwise CSV.</summary>
    public static async Task<PredictionFile> CreateAsync(string path, Stream stream, ColumnInfo[] columns) =>
        Path.GetExtension(path) == ".parquet"
            ? await ParquetPredictions.CreateAsync(stream, columns)
            : new CsvPredictions(stream, columns);

    /// <summary>Does what can be done for a block on any thread, and in any order.</summary>
    public virtual void Prepare(PredictionBlock block) { }

    public abstract void Write(PredictionBlock block);

    public virtual Task FinishAsync() => Task.CompletedTask;

    public virtual ValueTask DisposeAsync() => ValueTask.CompletedTask;

    /// <summary>The moment of a date or a timestamp, or null if it is missing or beyond the calendar.</summary>
    protected static DateTime? TimeOf(double value, ColumnKind kind)
    {
        const double FirstSecond = -62135596800;
        const double LastSecond = 253402300799;
        double seconds = kind == ColumnKind.Date ? value * TimeSpan.SecondsPerDay : value;
        return seconds is >= FirstSecond and <= LastSecond
            ? DateTime
                .SpecifyKind(DateTime.UnixEpoch, DateTimeKind.Unspecified)
                .AddTicks((long)Math.Round(seconds * 1e6) * TimeSpan.TicksPerMicrosecond)
            : null;
    }
}
