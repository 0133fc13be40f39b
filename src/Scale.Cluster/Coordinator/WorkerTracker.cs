using System.Diagnostics;
using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Messaging;
using Scale.Cluster.Messages;
using Scale.Cluster.Network;
using StackExchange.Redis;

namespace Scale.Cluster.Coordinator;

/// <summary>
/// Follows the cluster's membership, admits the workers that fit, and decides when there is no point in waiting for
/// one.
/// </summary>
internal sealed class WorkerTracker(CoordinatorOptions options, Slots<WorkerLink> slots) : IAsyncDisposable
{
    private static readonly TimeSpan CheckEvery = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan ListEvery = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan LongestWaitForOthers = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan AnnounceWaitAfter = TimeSpan.FromSeconds(2);

    private readonly Greeting self = Greeting.OfThisProcess(threads: 0);
    private readonly Dictionary<Uri, Member> members = [];
    private readonly CancellationTokenSource stop = new();
    private Task? following;
    private ScaleException? refusal;
    private bool lostOne;

    /// <summary>Whether Redis has given a list or has failed to. A short wait must not end before that.</summary>
    private volatile bool asked;

    private enum MemberState
    {
        Greeting,
        Unreachable,
        Retrying,
        Admitted,
        Serving,
        Refused,
    }

    /// <summary>Begins to look for workers. An attempt that has only sampling left never does.</summary>
    public void Start()
    {
        lock (members)
        {
            following ??= Task.WhenAll(Task.Run(() => Guard(ListAsync)), Task.Run(() => Guard(WatchAsync)));
        }
    }

    /// <summary>Takes a worker's work away. It is greeted again for as long as the cluster lists it.</summary>
    public void Lose(WorkerLink link)
    {
        WithMemberOf(link, member =>
        {
            options.Warn($"Lost the worker {link.Name}. Its unfinished work goes to the others.");
            lostOne = true;
            member.Reported = true;
            Drop(member, MemberState.Unreachable);
        });
    }

    public void Refuse(WorkerLink link, ScaleException reason) =>
        WithMemberOf(link, member => Refuse(member, link.Name, reason));

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await (following ?? Task.CompletedTask)
            .WaitAsync(TimeSpan.FromSeconds(1))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        List<WorkerLink> links;
        lock (members)
        {
            links = [.. members.Values.Select(member => member.Link).OfType<WorkerLink>()];
            members.Clear();
        }

        await Task.WhenAll(links.Select(link => link.DisposeAsync().AsTask()));
    }

    /// <summary>A worker that was killed and started again on the same port is listed twice for a while.</summary>
    private static HashSet<Uri> LatestGenerations(IList<Uri> gateways) =>
        [
            .. gateways
                .GroupBy(gateway => gateway.Authority)
                .Select(rows => rows.MaxBy(row => row.ToGatewayAddress()!.Generation)!),
        ];

    private async Task Guard(Func<Task> loop)
    {
        try
        {
            await loop();
        }
        catch (Exception fault)
        {
            slots.Fail(fault);
        }
    }

    private async Task ListAsync()
    {
        using IConnectionMultiplexer redis = await options.Cluster.ConnectAsync(options.Tls, WarnOfRedis, stop.Token);
        HostApplicationBuilder builder = Hosts.Create();
        builder.UseOrleansClient(client => client.UseRedisClustering(ClusterAddress.Share(redis)));
        using IHost host = builder.Build();
        var list = host.Services.GetRequiredService<IGatewayListProvider>();
        bool ready = false;
        bool warned = false;
        while (true)
        {
            try
            {
                if (!ready)
                {
                    await list.InitializeGatewayListProviderAsync(stop.Token);
                    ready = true;
                }

                Update(LatestGenerations(await list.GetGatewaysAsync(stop.Token)));
                asked = true;
                warned = false;
            }
            catch (Exception fault)
                when (fault is RedisException or TimeoutException or Orleans.Clustering.Redis.RedisClusteringException)
            {
                if (!warned)
                {
                    WarnOfRedis($"Cannot read the list of workers from {options.Cluster}. Those already known go on.");
                }

                ready = false;
                warned = true;
            }

            await Task.Delay(ListEvery, stop.Token);
        }
    }

    private void WarnOfRedis(string message)
    {
        options.Warn(message);
        asked = true;
    }

    private void Update(HashSet<Uri> listed)
    {
        lock (members)
        {
            foreach (var (gateway, member) in members.Where(pair => !listed.Contains(pair.Key)).ToList())
            {
                if (member.Link is { } link)
                {
                    Lose(link);
                }

                members.Remove(gateway);
            }

            foreach (Uri gateway in listed)
            {
                if (!members.TryGetValue(gateway, out Member? member))
                {
                    member = new() { State = MemberState.Greeting };
                    members.Add(gateway, member);
                }
                else if (member.State == MemberState.Unreachable && member.Age >= RetryAfter)
                {
                    member.State = MemberState.Retrying;
                }
                else
                {
                    continue;
                }

                _ = Task.Run(() => Guard(() => GreetAsync(gateway, member)));
            }
        }
    }

    private async Task GreetAsync(Uri gateway, Member member)
    {
        IPEndPoint endpoint = gateway.ToIPEndPoint()!;
        if (options.Tls is null && !IPAddress.IsLoopback(endpoint.Address))
        {
            lock (members)
            {
                Refuse(
                    member,
                    endpoint.ToString(),
                    ScaleException.Usage(
                        $"It is not on loopback, so it needs mutual TLS. Give --tls-cert, --tls-key and --tls-ca."
                    )
                );
                return;
            }
        }

        var link = new WorkerLink(endpoint, options.Tls);
        bool answered = await link.ConnectAsync(stop.Token);
        lock (members)
        {
            member.Link = link;
            if (stop.IsCancellationRequested || members.GetValueOrDefault(gateway) != member)
            {
                Drop(member, MemberState.Unreachable);
            }
            else if (link.RejectedCertificate is { } certificate)
            {
                Refuse(
                    member,
                    link.Name,
                    ScaleException.Refused(
                        $"Its certificate is {certificate}. All certificates must come from the authority in --tls-ca."
                    )
                );
            }
            else if (!answered)
            {
                if (!member.Reported)
                {
                    options.Warn(
                        $"The worker {link.Name} is listed but does not answer. It may have died, "
                            + $"or it needs other --tls-cert, --tls-key and --tls-ca."
                    );
                }

                member.Reported = true;
                Drop(member, MemberState.Unreachable);
            }
            else if (link.Greeting.MismatchWith(self) is { } mismatch)
            {
                Refuse(member, link.Name, ScaleException.Refused($"{mismatch}"));
            }
            else
            {
                member.State = MemberState.Admitted;
                member.Since = Stopwatch.GetTimestamp();
            }
        }
    }

    /// <summary>Puts admitted workers to work, and throws when work has waited too long for one.</summary>
    private async Task WatchAsync()
    {
        long waitingSince = Stopwatch.GetTimestamp();
        bool announced = false;
        string limit = FormattableString.Invariant($"{options.Wait.TotalSeconds:0.#}s");
        while (true)
        {
            lock (members)
            {
                bool greeting = !asked || members.Values.Any(member => member.State == MemberState.Greeting);
                StartAdmitted(greeting);
                TimeSpan waited = Stopwatch.GetElapsedTime(waitingSince);
                if (!slots.WaitsWithNoWorker)
                {
                    waitingSince = Stopwatch.GetTimestamp();
                    announced = false;
                }
                else if (!greeting && refusal is not null && !lostOne)
                {
                    throw refusal;
                }
                else if (!greeting && waited >= options.Wait)
                {
                    options.Warn(
                        $"No worker has been available at {options.Cluster} for {limit}. Start one, "
                            + $"or go on without --cluster."
                    );
                    throw new OperationCanceledException();
                }
                else if (!greeting && !announced && waited >= AnnounceWaitAfter)
                {
                    announced = true;
                    options.Info($"Waiting up to {limit} for a worker at {options.Cluster}.");
                }
            }

            await Task.Delay(CheckEvery, stop.Token);
        }
    }

    /// <summary>Workers found together start together, or the first to answer would take all of a short job.</summary>
    private void StartAdmitted(bool othersAreBeingGreeted)
    {
        foreach (Member member in members.Values.Where(member => member.State == MemberState.Admitted))
        {
            if (!othersAreBeingGreeted || member.Age >= LongestWaitForOthers)
            {
                options.Info($"Using the worker {member.Link!.Name}.");
                member.State = MemberState.Serving;
                slots.Add(member.Link, member.Link.Greeting.Threads);
            }
        }
    }

    private void WithMemberOf(WorkerLink link, Action<Member> act)
    {
        lock (members)
        {
            if (members.Values.FirstOrDefault(member => member.Link == link) is { } found)
            {
                act(found);
            }
        }
    }

    private void Refuse(Member member, string name, ScaleException reason)
    {
        options.Warn($"The worker {name} is refused. {reason.Message}");
        refusal = new(
            reason.Kind,
            $"No worker can serve this run. The last refused was {name}. {reason.Message}",
            reason
        );
        Drop(member, MemberState.Refused);
    }

    private void Drop(Member member, MemberState state)
    {
        if (member.Link is { } link)
        {
            slots.Remove(link);
            _ = Task.Run(() => link.DisposeAsync().AsTask());
        }

        member.Link = null;
        member.State = state;
        member.Since = Stopwatch.GetTimestamp();
    }

    private sealed class Member
    {
        public MemberState State { get; set; }

        public long Since { get; set; }

        /// <summary>The time since it was admitted or dropped.</summary>
        public TimeSpan Age => Stopwatch.GetElapsedTime(Since);

        public WorkerLink? Link { get; set; }

        /// <summary>Whether the user has been told that it does not answer.</summary>
        public bool Reported { get; set; }
    }
}
