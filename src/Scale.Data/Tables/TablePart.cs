using System.Runtime.CompilerServices;
using Scale.Data.Arrow;
using Scale.Data.Parquet;
using Scale.Data.Remote;
using Scale.Data.Stores;

namespace Scale.Data.Tables;

/// <summary>A file, as it was when it was opened, and its place in a table.</summary>
internal sealed record TablePart(DataFile File, FileStamp Stamp, FileSource Source, long Start)
{
    public string Name => File.DisplayName ?? File.Path;

    public long End => Start + Source.Rows;

    /// <summary>
    /// The table's name for each of the file's columns, or null for one that the table's schema does not hold.
    /// </summary>
    public string?[] ColumnNames { get; } =
    [
        .. Source.Columns.Select(column =>
            File.Schema is null ? column.Name : DeclaredColumn.Find(File.Schema, column.Name)?.Name
        ),
    ];

    /// <summary>Opens a file as the first of a table. A remote one needs the downloader.</summary>
    public static TablePart Open(DataFile file, Downloader? downloader)
    {
        try
        {
            // The stamp is taken before any reading, so that a change at any later moment shows.
            FileStamp stamp = file.Stamp ?? FileStamp.Of(file.Path);
            RemoteFile? remote = file.IsRemote ? new(file.Path, stamp, downloader!) : null;
            FileSource source = file.Format switch
            {
                FileFormat.Arrow => ArrowSource.Open(file.Path, remote),
                FileFormat.Parquet => OpenParquet(file.Path, remote),
                _ => throw ScaleException.Defect(
                    $"{file.Path} is CSV, which must be imported before it is opened as a table."
                ),
            };
            return new TablePart(file, stamp, source, Start: 0);
        }
        catch (InvalidDataException damage)
        {
            throw Damaged(file, "", damage);
        }
        catch (Exception error) when (ByteStores.IsFailure(error))
        {
            throw ByteStores.CannotRead(file.Path, error);
        }
    }

    /// <summary>Where some columns are in the file, leaving out those that it does not store.</summary>
    public int[] PlacesOf(IEnumerable<string> columns) =>
        [.. columns.Select(column => Array.IndexOf(ColumnNames, column)).Where(place => place >= 0)];

    /// <summary>Those of some rows of the table that lie in this file, by their numbers in it.</summary>
    public RowRange OwnRowsOf(RowRange rows)
    {
        long first = Math.Max(rows.Start, Start);
        return new(first - Start, Math.Min(rows.End, End) - first);
    }

    /// <summary>A remote file needs no look, since each read of it is tied to its stamp.</summary>
    public void Verify()
    {
        if (!File.IsRemote)
        {
            Stamp.Verify(File.Path);
        }
    }

    /// <summary>The order of levels that this file gives one of its columns.</summary>
    public (string File, IReadOnlyList<string> Levels) StoredLevels(ColumnInfo column)
    {
        Verify();
        try
        {
            return (Name, column.StoredLevels());
        }
        catch (InvalidDataException damage)
        {
            throw Damaged(File, "", damage);
        }
    }

    /// <summary>
    /// The refusal for damage met near a row of the table, unless the true cause is that the file has changed.
    /// </summary>
    public ScaleException Explain(InvalidDataException damage, long row)
    {
        Verify();
        return Damaged(File, FormattableString.Invariant($" near row {row - Start + 1}"), damage);
    }

    // Kept out of line so that the Parquet libraries load only for a Parquet file.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ParquetSource OpenParquet(string path, RemoteFile? remote) => ParquetSource.Open(path, remote);

    private static ScaleException Damaged(DataFile file, string place, InvalidDataException damage)
    {
        string name = file.DisplayName is null ? file.Path : $"{file.Path}, imported from {file.DisplayName},";
        return new ScaleException(
            FailureKind.Refused,
            $"{name} is truncated or corrupt{place}: {damage.Message.TrimEnd('.', ' ', '\n')}. Copy or write it again.",
            damage
        );
    }
}
