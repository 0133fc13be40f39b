namespace Scale.Formulas;

/// <summary>Several columns that are functions of one variable.</summary>
/// <param name="Width">Their number.</param>
/// <param name="Column">Makes a column's node from the variable's.</param>
/// <param name="At">A column's value at one value of the variable.</param>
internal sealed record Basis(int Width, Func<NodeGraph, Node, int, Node> Column, Func<double, int, double> At)
{
    /// <summary>Stands in while the survey is finding what the basis needs.</summary>
    public static Basis Pending { get; } = Powers(degree: 1);

    /// <summary>The variable as it is printed.</summary>
    public string Variable { get; init; } = "";

    /// <summary>The variable's least and greatest value in the fit.</summary>
    public (double Low, double High) Range { get; init; }

    public static Basis Powers(int degree) =>
        new(
            degree,
            (graph, x, column) =>
                Enumerable
                    .Repeat(x, column + 1)
                    .Aggregate((product, next) => graph.Apply(Operation.Multiply, product, next)),
            (x, column) => Math.Pow(x, column + 1)
        );

    /// <summary>The polynomials of degree 1 and up that are orthonormal over the surveyed values.</summary>
    public static Basis Orthogonal(Recurrence recurrence, int degree)
    {
        double constant = 1 / Math.Sqrt(recurrence.Count);
        return new(degree, Column, At);

        Node Column(NodeGraph graph, Node x, int column)
        {
            Node earlier = graph.Constant(0);
            Node last = graph.Constant(constant);
            for (int j = 0; j <= column; j++)
            {
                Node raised = graph.Apply(
                    Operation.Multiply,
                    graph.Apply(Operation.Subtract, x, graph.Constant(recurrence.Centres[j])),
                    last
                );
                Node next =
                    j == 0
                        ? raised
                        : graph.Apply(
                            Operation.Subtract,
                            raised,
                            graph.Apply(Operation.Multiply, earlier, graph.Constant(recurrence.Links[j - 1]))
                        );
                earlier = last;
                last = graph.Apply(Operation.Multiply, next, graph.Constant(1 / recurrence.Links[j]));
            }

            return last;
        }

        double At(double x, int column)
        {
            double earlier = 0;
            double last = constant;
            for (int j = 0; j <= column; j++)
            {
                double next = (x - recurrence.Centres[j]) * last - (j == 0 ? 0 : earlier * recurrence.Links[j - 1]);
                earlier = last;
                last = next / recurrence.Links[j];
            }

            return last;
        }
    }

    /// <summary>Columns that are polynomials between the same breaks. A value's piece counts the breaks up to it.</summary>
    public static Basis Of(double[] breaks, Piecewise[] columns) =>
        new(
            columns.Length,
            (graph, x, column) =>
                graph.ApplyWith(
                    columns[column],
                    Operation.Piecewise,
                    x,
                    graph.ApplyWith(breaks, Operation.Interval, x)
                ),
            (x, column) => columns[column].At(x, breaks.Count(edge => edge <= x))
        );
}
