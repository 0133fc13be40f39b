using System.Runtime.ExceptionServices;

namespace Scale.Data.Remote;

/// <summary>Does the same small job for many files, at once where each would otherwise wait for a server.</summary>
internal static class SideBySide
{
    private const int MostThreads = 16;

    /// <summary>The results in the order of the items. Of several failures, the earliest item's is thrown.</summary>
    public static TResult[] Map<T, TResult>(IReadOnlyList<T> items, bool remote, Func<T, TResult> job)
    {
        if (!remote || items.Count < 2)
        {
            return [.. items.Select(job)];
        }

        var results = new TResult[items.Count];
        var failures = new Exception?[items.Count];
        int taken = -1;
        bool failed = false;

        // These threads only wait, so they are not taken from the pool, which the responses need.
        Thread[] threads = [.. Enumerable.Range(0, Math.Min(items.Count, MostThreads)).Select(_ => new Thread(Work))];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());
        if (Array.Find(failures, failure => failure is not null) is { } first)
        {
            ExceptionDispatchInfo.Throw(first);
        }

        return results;

        void Work()
        {
            while (!Volatile.Read(ref failed) && Interlocked.Increment(ref taken) is int item && item < items.Count)
            {
                try
                {
                    results[item] = job(items[item]);
                }
                catch (Exception failure)
                {
                    failures[item] = failure;
                    Volatile.Write(ref failed, true);
                }
            }
        }
    }
}
