using System.Text;
using nietras.SeparatedValues;

namespace Scale.Data.Csv;

/// <summary>Walks the rows of a chunk. It passes blank lines, and refuses a row whose cells may be misplaced.</summary>
internal sealed class RowReader : IDisposable
{
    private const int DecoderBytes = 8192;

    private readonly CsvLayout layout;
    private readonly long firstLine;
    private readonly SepReader reader;
    private long nextLine;

    public RowReader(CsvChunk chunk, CsvLayout layout)
    {
        this.layout = layout;
        firstLine = chunk.Start.Line;
        nextLine = firstLine;
        Encoding encoding = chunk.End.LegacyLine > 0 ? TextEncodings.Windows1252 : Encoding.UTF8;
        var text = new StreamReader(
            new MemoryStream(chunk.Bytes, 0, chunk.Length),
            encoding,
            detectEncodingFromByteOrderMarks: false,
            bufferSize: DecoderBytes
        );

        // Cells stay raw, since Sep's own unescaping hides the stray quotes that must be refused.
        reader = new SepReaderOptions(new Sep(layout.Delimiter))
        {
            HasHeader = false,
            DisableColCountCheck = true,
        }.From(text);
    }

    public long Line { get; private set; }

    /// <summary>The first line so far where a quoted cell takes in lines that have the shape of rows, or 0.</summary>
    public long SuspectLine { get; private set; }

    /// <summary>A cell as written, with its padding and quotes.</summary>
    public ReadOnlySpan<char> this[int index] => reader.Current[index].Span;

    public bool MoveNext()
    {
        while (reader.MoveNext())
        {
            SepReader.Row row = reader.Current;

            // Without a header, Sep's LineNumberFrom is wrong for the first row, so only the ends of rows are used.
            Line = nextLine;
            nextLine = firstLine + row.LineNumberToExcl - 1;
            if (nextLine - Line > 1)
            {
                CheckJoinedLines(row);
            }

            bool startsWithText = row[0].Span is [> ' ' and <= '~', ..];
            if (!startsWithText && IsBlankFrom(row, 0))
            {
                if (layout.KeepsEmptyRows && row.ColCount >= layout.Width)
                {
                    return true;
                }

                continue;
            }

            if ((row.ColCount == layout.Width && layout.FirstRowCells <= layout.Width) || Fits(row))
            {
                return true;
            }

            if (!IsBlankFrom(row, 0))
            {
                throw Ragged(row);
            }
        }

        return false;
    }

    public void Dispose() => reader.Dispose();

    private static bool IsBlankFrom(SepReader.Row row, int start)
    {
        for (int i = start; i < row.ColCount; i++)
        {
            if (!Cells.Bare(row[i].Span).IsEmpty)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Empty cells at the end are allowed only in the number that the header or the first row has. In any other, they
    /// could be the trace of a cell that was split or lost.
    /// </summary>
    private bool Fits(SepReader.Row row)
    {
        int cells = row.ColCount;
        if (cells < layout.Width)
        {
            return false;
        }

        if (cells == layout.FirstRowCells)
        {
            return IsBlankFrom(row, layout.Header.Length);
        }

        if (cells == layout.Width)
        {
            return !IsBlankFrom(row, cells - 1);
        }

        return cells == layout.Header.Length && IsBlankFrom(row, layout.Width);
    }

    private ScaleException Ragged(SepReader.Row row)
    {
        int cells = row.ColCount;
        for (int i = 0; i < cells; i++)
        {
            if (row[i].Span.Contains(layout.Delimiter) && !Cells.IsWellQuoted(row[i].Span))
            {
                return Refusals.StrayQuote(layout.Path, Line);
            }
        }

        string expected =
            cells == layout.Width || !layout.HasHeader
                ? $"the first row has {layout.FirstRowCells}"
                : $"the header on line {layout.HeaderLine} has {layout.Width}";
        return ScaleException.Refused(
            $"{layout.Path}, line {Line} has {cells} {(cells == 1 ? "cell" : "cells")}, but {expected}: "
                + $"{Refusals.Show(row.Span)}. Correct the line, "
                + $"or give --delimiter or --skip if the header was misread."
        );
    }

    private void CheckJoinedLines(SepReader.Row row)
    {
        for (int i = 0; i < row.ColCount; i++)
        {
            ReadOnlySpan<char> cell = row[i].Span;
            if (!cell.ContainsAny('\n', '\r'))
            {
                continue;
            }

            if (!Cells.IsWellQuoted(cell))
            {
                throw Refusals.StrayQuote(layout.Path, Line);
            }

            // Two stray quotes in a column are valid syntax, but each line between them has the delimiters of a row.
            int lineEnds = Math.Max(cell.Count('\n'), cell.Count('\r'));
            if (SuspectLine == 0 && cell.Count(layout.Delimiter) >= lineEnds * (layout.Width - 1))
            {
                SuspectLine = Line;
            }
        }
    }
}
