using Scale.Data.Remote;

namespace Scale.Data.Parquet;

/// <summary>Asks a remote Parquet file for the bytes of some columns and rows before the library reads them.</summary>
internal sealed class RemoteChunks
{
    /// <summary>A row needs the whole of its page, and most writers end a page at this size.</summary>
    private const int PageBytes = 1 << 20;

    private readonly RemoteFile file;
    private readonly ColumnChunk[][] groups;

    public RemoteChunks(RemoteFile file, ColumnChunk[][] groups)
    {
        this.file = file;
        this.groups = groups;
        file.CutAt(
            groups.SelectMany(group => group).SelectMany(chunk => (long[])[chunk.Start, chunk.Start + chunk.Length])
        );
    }

    public long BytesOf(int[] leaves) => groups.Sum(group => Chunks(group, leaves).Sum(chunk => chunk.Length));

    /// <summary>Asks for the rows between two shares of a row group, taking all its rows to be of one size.</summary>
    public void Request(int group, int[] leaves, double from, double until) =>
        file.Request(
            Chunks(groups[group], leaves)
                .Select(chunk =>
                    (
                        chunk.Start + (long)(from * chunk.Length),
                        chunk.Start + Math.Min((long)(until * chunk.Length) + PageBytes, chunk.Length)
                    )
                )
        );

    /// <summary>A damaged footer may lack a chunk or misplace it, which the library reports when it reads.</summary>
    private IEnumerable<ColumnChunk> Chunks(ColumnChunk[] group, int[] leaves) =>
        leaves
            .Select(leaf => group.ElementAtOrDefault(leaf))
            .Where(chunk => chunk.Start >= 0 && chunk.Length > 0 && chunk.Length <= file.Stamp.Length - chunk.Start);
}
