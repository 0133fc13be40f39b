using System.Globalization;
using System.Text;

namespace Scale.Formulas;

/// <summary>Prints expressions, names and numbers as R does, because coefficients are named after them.</summary>
internal static class Deparser
{
    private static readonly HashSet<string> Reserved =
    [
        "if",
        "else",
        "repeat",
        "while",
        "function",
        "for",
        "next",
        "break",
        "in",
        "TRUE",
        "FALSE",
        "NULL",
        "Inf",
        "NaN",
        "NA",
    ];

    public static string Print(Expression expression)
    {
        var text = new StringBuilder();
        Append(text, expression);
        return text.ToString();
    }

    public static string Name(string name)
    {
        bool plain =
            name.Length > 0 && Lexer.StartsName(name, 0) && name.All(Lexer.ContinuesName) && !Reserved.Contains(name);
        return plain ? name : Quote(name, '`');
    }

    public static string Quote(string text, char mark = '"') =>
        mark
        + text.Replace("\\", "\\\\")
            .Replace(mark.ToString(), "\\" + mark)
            .Replace("\n", "\\n")
            .Replace("\r", "\\r")
            .Replace("\t", "\\t")
        + mark;

    /// <summary>
    /// The fewest of 15 significant digits that serve, in fixed notation unless scientific is shorter.
    /// </summary>
    public static string Number(double value)
    {
        if (value == 0)
        {
            return "0";
        }

        if (double.IsNaN(value))
        {
            return "NaN";
        }

        if (double.IsInfinity(value))
        {
            return value > 0 ? "Inf" : "-Inf";
        }

        string[] parts = value.ToString("E14", CultureInfo.InvariantCulture).Split('E');
        string mantissa = parts[0].TrimEnd('0').TrimEnd('.');
        int exponent = int.Parse(parts[1], CultureInfo.InvariantCulture);
        int decimals = Math.Max(0, mantissa.Count(char.IsAsciiDigit) - 1 - exponent);
        string scientific = mantissa + "e" + exponent.ToString("+00;-00", CultureInfo.InvariantCulture);
        string plain = value.ToString(FormattableString.Invariant($"F{decimals}"), CultureInfo.InvariantCulture);
        return plain.Length <= scientific.Length ? plain : scientific;
    }

    private static void Append(StringBuilder text, Expression node)
    {
        switch (node.Syntax)
        {
            case Syntax.Name:
                text.Append(Name(node.Text));
                break;
            case Syntax.String:
                text.Append(Quote(node.Text));
                break;
            case Syntax.Unary:
                text.Append(node.Text);
                Append(text, node.Operands[0]);
                break;
            case Syntax.Binary:
                Append(text, node.Operands[0]);
                text.Append(node.Text is "/" or "^" or ":" or "%%" or "%/%" ? node.Text : $" {node.Text} ");
                Append(text, node.Operands[1]);
                break;
            case Syntax.Parentheses or Syntax.Call:
                text.Append(node.Package).Append(node.Text).Append('(');
                for (int i = 0; i < node.Operands.Length; i++)
                {
                    if (i > 0)
                    {
                        text.Append(", ");
                    }

                    if (node.Labels.ElementAtOrDefault(i) is { } label)
                    {
                        text.Append(Name(label)).Append(" = ");
                    }

                    Append(text, node.Operands[i]);
                }

                text.Append(')');
                break;
            default:
                text.Append(node.Text);
                break;
        }
    }
}
