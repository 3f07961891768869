using System.Diagnostics.Metrics;
using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Agents;
using Muster.Hosting;
using Muster.Orchestrator.Agents;

namespace Muster.Orchestrator.Messages;

internal abstract record Asked
{
    public sealed record Replied(Message Reply) : Asked;

    public sealed record TimedOut : Asked;

    /// <summary>This replica is stopping.</summary>
    public sealed record Interrupted : Asked;

    public sealed record Full : Asked;
}

/// <summary>Messages between one organisation's agents, delivered at least once. No replica holds any, so any may die.</summary>
internal sealed class MessageBus(IMailboxes mailboxes, Meter meter, IHostApplicationLifetime host, TimeProvider time)
{
    public static readonly TimeSpan KeepFor = TimeSpan.FromHours(24);

    private static readonly TimeSpan KeepReplyFor = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);

    private readonly Histogram<double> latency = meter.CreateHistogram<double>(
        "muster.bus.delivery.latency",
        unit: "s",
        description: "Time from a message's sending to each of its deliveries",
        advice: new() { HistogramBucketBoundaries = [0.005, 0.025, 0.1, 1, 10, 60, 3600] });

    public static string InboxOf(Agent agent) => $"agent:{agent.Id}";

    /// <returns>The message's id, or null if the queue is full.</returns>
    public Task<string?> SendAsync(Agent from, Agent to, string type, JsonElement? payload) =>
        PostAsync(InboxOf(to), new(from.Name, type, payload, time.GetUtcNow()), KeepFor);

    public async Task<IReadOnlyList<Message>> ReceiveAsync(Agent agent, int limit, TimeSpan wait, CancellationToken ct)
    {
        List<Message> messages = [.. (await WaitAsync(InboxOf(agent), limit, wait, ct)).Select(Show)];
        foreach (var message in messages) latency.Record((time.GetUtcNow() - message.SentAt).TotalSeconds);
        return messages;
    }

    public Task AcknowledgeAsync(Agent agent, string id) => mailboxes.AcknowledgeAsync(InboxOf(agent), id);

    /// <summary>
    /// A request lasts only as long as its sender waits, so that its work is not done for nobody, even if this replica dies.
    /// </summary>
    public async Task<Asked> AskAsync(
        Agent from, Agent to, string type, JsonElement? payload, TimeSpan timeout, CancellationToken ct)
    {
        var (now, replyBox) = (time.GetUtcNow(), $"reply:{Guid.NewGuid()}");
        if (await PostAsync(InboxOf(to), new(from.Name, type, payload, now, now + timeout, replyBox), timeout) is not { } id)
        {
            return new Asked.Full();
        }

        try
        {
            return await WaitAsync(replyBox, limit: 1, timeout, ct) is [var reply] ? new Asked.Replied(Show(reply))
                : host.ApplicationStopping.IsCancellationRequested ? new Asked.Interrupted()
                : new Asked.TimedOut();
        }
        finally
        {
            // Both expire by themselves, so a failure here must not cost the caller a reply that has come.
            await Task.WhenAll(AcknowledgeAsync(to, id), mailboxes.DeleteAsync(replyBox))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Only the agent that has the request in its queue can answer it. That also acknowledges it.</summary>
    /// <returns>False if nobody is waiting for a reply to that message.</returns>
    public async Task<bool> ReplyAsync(Agent agent, string id, JsonElement? payload)
    {
        if (await mailboxes.FindAsync(InboxOf(agent), id) is not { } letter
            || Open(letter) is not { ReplyBox: { } replyBox } request)
        {
            return false;
        }

        await PostAsync(replyBox, new(agent.Name, request.Type, payload, time.GetUtcNow()), KeepReplyFor);
        await AcknowledgeAsync(agent, id);
        return true;
    }

    private static Envelope Open(Letter letter) => JsonSerializer.Deserialize<Envelope>(letter.Body, WireJson.Options)!;

    private static Message Show(Letter letter)
    {
        var envelope = Open(letter);
        return new(letter.Id, envelope.From, envelope.Type, envelope.Payload, envelope.SentAt, envelope.ReplyBy);
    }

    private Task<string?> PostAsync(string box, Envelope envelope, TimeSpan keepFor) =>
        mailboxes.PostAsync(box, JsonSerializer.SerializeToUtf8Bytes(envelope, WireJson.Options), keepFor);

    private async Task<IReadOnlyList<Letter>> WaitAsync(string box, int limit, TimeSpan wait, CancellationToken ct)
    {
        var (began, wakeup) = (time.GetTimestamp(), new Wakeup(time));
        using var listening = wait > TimeSpan.Zero ? mailboxes.Listen(box, wakeup.Signal) : null;

        // A replica that is told to stop would otherwise be held up for as long as its callers care to wait.
        await using var stopping = host.ApplicationStopping.Register(wakeup.Signal);
        while (true)
        {
            var letters = await mailboxes.ReadAsync(box, limit);
            var left = wait - time.GetElapsedTime(began);
            if (letters.Count > 0 || left <= TimeSpan.Zero || host.ApplicationStopping.IsCancellationRequested) return letters;
            await wakeup.WaitAsync(left < PollEvery ? left + TimeSpan.FromMilliseconds(1) : PollEvery, ct);
        }
    }

    private sealed record Envelope(
        string From,
        string Type,
        JsonElement? Payload,
        DateTimeOffset SentAt,
        DateTimeOffset? ReplyBy = null,
        string? ReplyBox = null);
}
