using System.Text;

namespace Scale.Data.Tables;

/// <summary>
/// Numbers the distinct texts that one reader meets, across all its columns, so that equal texts have equal codes.
/// Codes depend on the order of reading and never leave their reader.
/// </summary>
internal sealed class LabelSet
{
    public const int Limit = 1 << 20;

    private readonly Dictionary<string, int> codes = new(StringComparer.Ordinal);
    private readonly List<string> labels = [];

    public int Count => labels.Count;

    public string this[int code] => labels[code];

    public int Intern(ReadOnlySpan<byte> utf8) => Intern(Encoding.UTF8.GetString(utf8));

    public int Intern(string label)
    {
        if (!codes.TryGetValue(label, out int code))
        {
            codes[label] = code = labels.Count;
            labels.Add(label);
        }

        return code;
    }
}
