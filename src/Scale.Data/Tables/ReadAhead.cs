using Scale.Data.Remote;

namespace Scale.Data.Tables;

/// <summary>Keeps the downloads of a remote table ahead of one cursor that scans it.</summary>
/// <param name="table">The table.</param>
/// <param name="room">Says how far ahead to ask.</param>
/// <param name="placesIn">Gives the cursor's columns in a file.</param>
internal sealed class ReadAhead(FileTable table, CacheRoom room, Func<TablePart, int[]> placesIn)
{
    /// <summary>The share of the rows ahead that is read before more are asked for.</summary>
    private const int StepsInWindow = 4;

    private RowRange covered;

    /// <summary>Is told of each row at which the cursor starts on a batch.</summary>
    public void Reached(TablePart part, long row)
    {
        if (row >= covered.Start && row < covered.End)
        {
            return;
        }

        double bytesPerRow = (double)part.Source.RemoteBytes(placesIn(part)) / part.Source.Rows;
        long ahead = (long)Math.Clamp(room.BytesAhead / Math.Max(bytesPerRow, 1), 1, table.Rows - row);
        covered = new(row, (ahead / StepsInWindow) + 1);
        if (room.SharesRows)
        {
            long left = part.Start + part.Source.EndOfGroupHolding(row - part.Start) - row;
            ahead = Math.Min(ahead, left);
            covered = new(row, Math.Min(covered.Rows, left));
        }

        var rows = new RowRange(row, ahead);
        foreach (TablePart next in table.PartsHolding(rows))
        {
            if (next.File.IsRemote)
            {
                next.Source.ReadAhead(placesIn(next), next.OwnRowsOf(rows));
            }
        }
    }
}
