using System.Text;
using System.Text.Json;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;

namespace Muster.Node.Sessions.Sync;

/// <summary>A runtime's outputs, numbered, and kept until the server has acknowledged them. It never drops one.</summary>
internal sealed class Outbox(Action<Urgency> onOutput)
{
    /// <summary>From here on there is no <see cref="Room"/>. The unit is that of <see cref="WireSize"/>.</summary>
    public const int MaxBytes = 4 * 1024 * 1024;

    private const int MaxDetailLength = 4000;

    private readonly Lock gate = new();
    private readonly Queue<SizedOutput> queued = new();
    private readonly StringBuilder draftText = new();

    /// <summary>The newest output while text can still be added to it, which is until a sync first looks at it.</summary>
    private RuntimeOutput.Said? draft;
    private TaskCompletionSource? room;
    private string halfPair = "";
    private long bytes;
    private long lastSeq;
    private bool closed;

    /// <summary>Completes when there is room for more. A reader that waits for it makes the agent wait in turn.</summary>
    public Task Room
    {
        get
        {
            lock (gate)
            {
                if (bytes < MaxBytes) return Task.CompletedTask;
                return (room ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }
        }
    }

    /// <summary>Whether the runtime has ended, and the server knows.</summary>
    public bool IsSettled
    {
        get
        {
            lock (gate) return closed && queued.Count == 0;
        }
    }

    public void Add(RuntimeOutput output)
    {
        lock (gate)
        {
            if (closed) return;
            Seal();
            Enqueue(output switch
            {
                RuntimeOutput.Finished { Error: { } error } end => end with { Error = Excerpt.Start(error, MaxDetailLength) },
                RuntimeOutput.Exited exit => exit with { Detail = Excerpt.Start(exit.Detail, MaxDetailLength) },
                _ => output,
            });
            closed = output is RuntimeOutput.Exited;
        }

        onOutput(Urgency.Now);
    }

    /// <summary>Adds text of any length. A stream of it is joined to what went just before.</summary>
    public void Say(string type, string? text, Guid? requestId = null, JsonElement? data = null)
    {
        var isStream = type is EventTypes.Message or EventTypes.Thought or EventTypes.Output or EventTypes.Setup;
        lock (gate)
        {
            if (closed) return;
            var said = new RuntimeOutput.Said(type, null, requestId, data);
            if (!isStream || draft is null || (draft.Type, draft.RequestId) != (type, requestId)) Seal();
            if (text is null) Enqueue(said);
            else Append(said, isStream ? WholePairs(text) : text);
            if (!isStream) Seal();
        }

        onOutput(Urgency.Soon);
    }

    /// <summary>The oldest outputs, up to the first that passes <paramref name="maxBytes"/>. They never change again.</summary>
    public List<SizedOutput> Peek(int maxBytes)
    {
        lock (gate)
        {
            Seal();
            var oldest = new List<SizedOutput>();
            foreach (var each in queued)
            {
                oldest.Add(each);
                if ((maxBytes -= each.Bytes) < 0) break;
            }

            return oldest;
        }
    }

    public void Acknowledge(long seq)
    {
        lock (gate)
        {
            while (queued.TryPeek(out var oldest) && oldest.Output.Seq <= seq) bytes -= queued.Dequeue().Bytes;
            if (bytes >= MaxBytes) return;
            room?.SetResult();
            room = null;
        }
    }

    /// <summary>An agent written in JavaScript may cut its text between the halves of a pair.</summary>
    private string WholePairs(string text)
    {
        text = halfPair + text;
        halfPair = text is [.., var last] && char.IsHighSurrogate(last) ? $"{last}" : "";
        return text[..^halfPair.Length];
    }

    private void Append(RuntimeOutput.Said said, ReadOnlySpan<char> text)
    {
        while (!text.IsEmpty)
        {
            var count = Excerpt.Fit(text, SessionLimits.MaxEventTextLength - draftText.Length);
            draft ??= said;
            draftText.Append(text[..count]);
            text = text[count..];
            if (!text.IsEmpty) Seal();
            if (said.Type is EventTypes.Screen) said = said with { Type = EventTypes.Output };
        }
    }

    private void Seal()
    {
        if (draft is not null) Enqueue(draft with { Text = draftText.ToString() });
        draft = null;
        draftText.Clear();
    }

    private void Enqueue(RuntimeOutput output)
    {
        output = output with { Seq = ++lastSeq };
        var size = WireSize.Of(output);
        queued.Enqueue(new(output, size));
        bytes += size;
    }
}
