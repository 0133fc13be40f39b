namespace Scale.Formulas;

/// <summary>Reads R expressions by precedence climbing.</summary>
internal sealed class Parser
{
    // The ranks of R's operators that are needed outside the table in Precedence.
    private const int NoPrecedence = 0;
    private const int NotPrecedence = 3;
    private const int ComparisonPrecedence = 4;
    private const int SignPrecedence = 9;

    private readonly Lexer lexer;
    private readonly string subject;
    private Token token;
    private int depth;

    private Parser(string source, string subject, bool isFormula = false)
    {
        if (source.Length > FormulaLimits.Characters)
        {
            throw ScaleException.Refused(
                $"There are {source.Length} characters in {subject}, and the limit is {FormulaLimits.Characters}. "
                    + $"Shorten it with . or derived columns."
            );
        }

        this.subject = subject;
        lexer = new Lexer(source, subject, hasGroupTerms: isFormula);
        token = lexer.Next();
    }

    public static (Expression Response, Expression Terms) ParseFormula(string source)
    {
        var parser = new Parser(source, "the formula", isFormula: true);
        if (parser.token.Symbol is "~" or "")
        {
            throw parser.lexer.Error(parser.token.Position, "it needs a response, as in y ~ x");
        }

        Expression response = parser.Read(NoPrecedence);
        parser.Expect("~", "~ between the response and the terms");
        return (response, parser.ReadToEnd());
    }

    public static Expression ParseExpression(string source, string subject) => new Parser(source, subject).ReadToEnd();

    public static (string Name, Expression Value) ParseDefinition(string source)
    {
        var parser = new Parser(source, "a derived column");
        Token name = parser.Advance();
        if (name.Atom is not { Syntax: Syntax.Name, IsDot: false })
        {
            throw parser.lexer.Error(name.Position, "write it as name = expression");
        }

        parser.Expect("=", "= after the name");
        return (name.Atom.Text, parser.ReadToEnd());
    }

    private static int Precedence(string symbol) =>
        symbol switch
        {
            "|" or "||" => 1,
            "&" => 2,
            "==" or "!=" or "<" or "<=" or ">" or ">=" => ComparisonPrecedence,
            "+" or "-" => 5,
            "*" or "/" => 6,
            "%%" or "%/%" or "%in%" => 7,
            ":" => 8,
            "^" => 10,
            _ => NoPrecedence,
        };

    private Expression ReadToEnd()
    {
        Expression expression = Read(NoPrecedence);
        Expect("", "an operator or the end");
        return expression;
    }

    /// <summary>
    /// Reads an operand and the operators after it that bind more tightly than <paramref name="floor"/>.
    /// </summary>
    private Expression Read(int floor)
    {
        Expression left = ReadOperand();
        while (Precedence(token.Symbol) > floor)
        {
            string symbol = Advance().Symbol;
            int precedence = Precedence(symbol);

            // A power groups to the right, and its exponent may have a sign.
            Expression right = symbol == "^" ? ReadNested(SignPrecedence) : Read(precedence);
            left = new Expression(Syntax.Binary, symbol, left, right);
            if (precedence == ComparisonPrecedence && Precedence(token.Symbol) == ComparisonPrecedence)
            {
                throw lexer.Error(token.Position, "comparisons cannot be chained; join them with &");
            }

            if (left.Height > FormulaLimits.Chain)
            {
                throw ScaleException.Refused(
                    $"There are more than {FormulaLimits.Chain} operators in a row in {subject}, which is the limit. "
                        + $"Use fewer terms."
                );
            }
        }

        return left;
    }

    private Expression ReadNested(int floor)
    {
        depth++;
        if (depth > FormulaLimits.Nesting)
        {
            throw ScaleException.Refused(
                $"At position {token.Position + 1}, {subject} is nested more than {FormulaLimits.Nesting} deep, "
                    + $"which is the limit. Simplify it."
            );
        }

        Expression nested = Read(floor);
        depth--;
        return nested;
    }

    private Expression ReadOperand()
    {
        if (token.Atom is null && token.Symbol is not ("-" or "+" or "!" or "("))
        {
            throw Unexpected("a name, a number or (");
        }

        Token first = Advance();
        if (first.Atom is { } atom)
        {
            return atom.Syntax == Syntax.Name && token.Symbol == "("
                ? ReadCall(atom.Text, atom.Package, first.Position)
                : atom;
        }

        if (first.Symbol != "(")
        {
            return new Expression(
                Syntax.Unary,
                first.Symbol,
                ReadNested(first.Symbol == "!" ? NotPrecedence : SignPrecedence)
            );
        }

        Expression inner = ReadNested(NoPrecedence);
        Expect(")", ")");
        return new Expression(Syntax.Parentheses, "", inner);
    }

    private Expression ReadCall(string function, string package, int position)
    {
        if (!Functions.Exists(function))
        {
            throw lexer.Error(position, $"there is no function {function}(); the functions are {Functions.List}");
        }

        var arguments = new List<Expression>();
        var labels = new List<string?>();
        do
        {
            Advance();
            (string? label, Expression argument) = ReadArgument(function);
            labels.Add(label);
            arguments.Add(argument);
        } while (token.Symbol == ",");

        Expect(")", "a comma or )");
        var call = new Expression(Syntax.Call, function, [.. arguments]) { Labels = [.. labels], Package = package };
        if (Functions.Match(call) is null)
        {
            throw lexer.Error(position, $"the arguments do not fit {Functions.Signature(function)}");
        }

        return call;
    }

    private (string? Label, Expression Value) ReadArgument(string function)
    {
        Expression first = ReadNested(NoPrecedence);
        if (first.Syntax != Syntax.Name || token.Symbol != "=")
        {
            return (null, first);
        }

        if (!Functions.HasParameter(function, first.Text))
        {
            throw lexer.Error(token.Position, $"{function}() has no argument named {first}; to compare, write ==");
        }

        Advance();
        return (first.Text, ReadNested(NoPrecedence));
    }

    private Token Advance()
    {
        Token current = token;
        token = lexer.Next();
        return current;
    }

    private void Expect(string symbol, string description)
    {
        if (token.Symbol != symbol)
        {
            throw Unexpected(description);
        }

        Advance();
    }

    private ScaleException Unexpected(string expected)
    {
        string found = token.Symbol == "" ? "the end" : token.Symbol;
        string hint = token switch
        {
            { Symbol: "=" } => "; to compare, write ==",
            { Atom: not null } => "; a column's name with spaces needs `backticks`",
            _ => "",
        };
        return lexer.Error(token.Position, $"expected {expected} but found {found}{hint}");
    }
}
