namespace Scale.Reporting;

/// <summary>Writes summary.csv: the parameters of summary.json, a row each.</summary>
internal static class SummaryCsv
{
    public static void Write(FitSummary summary, TextWriter writer)
    {
        writer.Write("name," + string.Join(',', ParameterFields.Names) + "\n");
        foreach (ParameterSummary parameter in summary.Parameters)
        {
            writer.Write(CsvText.Cell(parameter.Name));
            foreach (double value in ParameterFields.Values(parameter))
            {
                writer.Write(',');
                CsvText.WriteNumber(writer, value);
            }

            writer.Write('\n');
        }
    }
}
