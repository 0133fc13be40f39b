using System.Collections.Concurrent;
using Scale.Data.Tables;
using Scale.Formulas;
using Scale.Models;
using Scale.Prediction;
using Scale.Sparse;

namespace Scale.Pipeline.Commands;

/// <summary>The columns that <c>predict</c> computes. Any thread may fill them in.</summary>
internal sealed unsafe class PredictedColumns
{
    private readonly ConcurrentBag<(Predictor Means, NewObservations? Observations)> idle = [];
    private readonly Func<(Predictor Means, NewObservations? Observations)> create;
    private readonly CutPoints? cuts;
    private readonly bool withObservations;

    public PredictedColumns(FittedRun run, Design design, bool withObservations)
    {
        this.withObservations = withObservations;
        cuts = design.Cuts;
        PredictionDraws draws = run.DrawsFor(design);
        var columns = new DrawColumns(run.Family, design.Layout, draws);
        bool simulates = withObservations && cuts is null;
        var noise = simulates ? NewObservations.DrawNoise(run.Family, draws, run.Summary.Seed) : default;
        create = () => (new(run.Family, columns), simulates ? new(run.Family, design.Layout, draws, noise) : null);

        IEnumerable<string> names = cuts?.Categories.Select(category => "p_" + category) ?? ["mean", "q2.5", "q97.5"];
        string[] ends = withObservations ? ["new_q2.5", "new_q97.5"] : [];
        Columns =
        [
            .. names.Select(name => new ColumnInfo(name, ColumnKind.Number)),
            .. ends.Select(name => new ColumnInfo(name, cuts is null ? ColumnKind.Number : ColumnKind.Text)),
        ];
    }

    public ColumnInfo[] Columns { get; }

    /// <summary>Fills a block's columns from this one on.</summary>
    public void Fill(PredictionBlock block, int first)
    {
        var tools = idle.TryTake(out var used) ? used : create();
        double[][] values = block.Values[first..];
        SparseBlock rows = block.Rows;
        if (cuts is null)
        {
            tools.Means.Predict(rows, cut: -1, values[0], values[1], values[2]);
        }
        else
        {
            FillCategories(tools.Means, rows, values);
        }

        block.Missing = 0;
        for (int i = 0; i < rows.Rows; i++)
        {
            if (rows.Count is not null && rows.Count[i] == 0)
            {
                block.Missing++;
                foreach (double[] column in values)
                {
                    column[i] = double.NaN;
                }
            }
            else if (tools.Observations is { } observations)
            {
                (values[^2][i], values[^1][i]) = observations.Interval(rows, i);
            }

            if (withObservations && cuts is not null)
            {
                block.Texts[^2][i] = CategoryAt(Predictor.TailShare, values, i);
                block.Texts[^1][i] = CategoryAt(1 - Predictor.TailShare, values, i);
            }
        }

        idle.Add(tools);
    }

    /// <summary>A category's chance is that of passing the cut point below it, less that of passing the one above.</summary>
    private void FillCategories(Predictor predictor, SparseBlock rows, double[][] values)
    {
        Array.Fill(values[0], 1);
        for (int cut = 0; cut < cuts!.Count; cut++)
        {
            predictor.Predict(rows, cut, values[cut + 1], lower: [], upper: []);
            for (int i = 0; i < rows.Rows; i++)
            {
                values[cut + 1][i] = Math.Min(values[cut + 1][i], values[cut][i]);
                values[cut][i] -= values[cut + 1][i];
            }
        }
    }

    private string? CategoryAt(double level, double[][] chances, int row)
    {
        int category = 0;
        for (double below = chances[0][row]; below < level && category < cuts!.Count; below += chances[category][row])
        {
            category++;
        }

        return double.IsNaN(chances[0][row]) ? null : cuts!.Categories[category];
    }
}
