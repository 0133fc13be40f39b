using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Scale.Numerics;
using Scale.Preparation;
using Scale.Random;
using Scale.Sampling;

namespace Scale.Data.Records;

/// <summary>Draws <paramref name="Start"/> onward of one island's queue, as records one after another.</summary>
internal sealed record RecordBatch(int Island, int Queue, long Start, int Count, double[] Cells);

/// <summary>Fills batches of random draws in one crossing of the table, decoding each block once. One sweep runs at a time.</summary>
internal sealed class RecordSweep(Dataset data, LocalFit fit, long seed, ChunkCache cache, int threads) : IDisposable
{
    /// <summary>The system is asked for this many blocks ahead of the one being read.</summary>
    private const int PrefetchWindow = 64;

    private readonly ShardLayout layout = data.Layout;
    private readonly ConcurrentBag<BlockFetcher> fetchers = [];
    private readonly double[]?[] runningMasses = new double[Stratum.Limit][];
    private readonly int[] blockStarts = new int[data.Layout.BlockCount + 2];
    private Draw[] draws = [];
    private Draw[] sorted = [];

    public void Fill(List<RecordBatch> batches, CancellationToken cancel)
    {
        int total = batches.Sum(batch => batch.Count), next = 0;
        if (draws.Length < total)
        {
            (draws, sorted) = (new Draw[total + total / 4], new Draw[total + total / 4]);
        }

        // A counting sort by block: the counts stand two places on, so placing the draws leaves each start at its own index.
        Array.Clear(blockStarts);
        for (int b = 0; b < batches.Count; b++)
        {
            for (int slot = 0; slot < batches[b].Count; slot++)
            {
                blockStarts[(draws[next++] = Place(batches[b], b, slot)).Block + 2]++;
            }
        }

        for (int block = 2; block < blockStarts.Length; block++)
        {
            blockStarts[block] += blockStarts[block - 1];
        }

        foreach (Draw draw in draws.AsSpan(0, total))
        {
            sorted[blockStarts[draw.Block + 1]++] = draw;
        }

        double[][] cells = [.. batches.Select(batch => batch.Cells)];
        try
        {
            Parallel.For(0, layout.Shards.Count, new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancel }, shard => FillShard(shard, cells, cancel));
        }
        catch (AggregateException faults)
        {
            ExceptionDispatchInfo.Throw(faults.InnerExceptions[0]);
        }
    }

    public void Dispose()
    {
        while (fetchers.TryTake(out BlockFetcher? fetcher))
        {
            fetcher.Dispose();
        }
    }

    /// <summary>Where a draw falls. It depends on the seed, the queue and the draw's number, and on nothing else.</summary>
    private Draw Place(RecordBatch batch, int number, int slot)
    {
        var random = new RandomStream(seed, Purpose.Record, batch.Island, batch.Queue, batch.Start + slot);
        if (batch.Queue == RecordFeed.Uniform)
        {
            var (block, offset) = layout.Find(random.Below(layout.Rows));
            return new(block, batch.Queue, offset, 0, number, slot);
        }

        Stratum stratum = fit.Sums.Strata[batch.Queue]!;
        if (runningMasses[batch.Queue] is not { } running)
        {
            Scalars.Cumulate(running = runningMasses[batch.Queue] = [.. stratum.BlockMasses]);
        }

        int index = Scalars.Locate(running, random.Uniform() * running[^1]);
        return new(stratum.Blocks[index], batch.Queue, random.Uniform() * stratum.BlockMasses[index], stratum.BlockMasses[index], number, slot);
    }

    private void FillShard(int shard, double[][] cells, CancellationToken cancel)
    {
        int first = blockStarts[layout.FirstBlock(shard)], end = blockStarts[layout.FirstBlock(shard + 1)];
        if (first == end)
        {
            return;
        }

        data.Table.Verify(layout.Shards[shard]);
        BlockFetcher fetcher = fetchers.TryTake(out BlockFetcher? idle) ? idle : new(data, fit, cache);
        try
        {
            for (int at = first, ahead = first, waiting = 0; at < end; at += DrawsFrom(at).Length, waiting--)
            {
                for (; ahead < end && waiting < PrefetchWindow; ahead += DrawsFrom(ahead).Length, waiting++)
                {
                    fetcher.Prefetch(layout.Block(shard, sorted[ahead].Block), DrawsFrom(ahead));
                }

                cancel.ThrowIfCancellationRequested();
                fetcher.Fill(layout.Block(shard, sorted[at].Block), layout.IsSequential(shard), DrawsFrom(at), cells);
            }
        }
        finally
        {
            fetchers.Add(fetcher);
        }
    }

    private ReadOnlySpan<Draw> DrawsFrom(int at) => sorted.AsSpan(at, blockStarts[sorted[at].Block + 1] - at);
}
