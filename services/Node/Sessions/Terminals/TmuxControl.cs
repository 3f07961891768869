using System.Text;
using Muster.Node.Sessions.Processes;

namespace Muster.Node.Sessions.Terminals;

/// <summary>
/// A tmux client in control mode: commands go in as lines, and replies come out in order with the pane's output.
/// </summary>
internal sealed class TmuxControl(LineChannel lines)
{
    private readonly Queue<Pending> pending = new();
    private bool closed;

    /// <summary>Runs commands with nothing in between, and returns the lines that they print.</summary>
    /// <param name="inOrder">Given those lines before any later output is handled.</param>
    public Task<List<string>> RunAsync(string[] commands, Action<List<string>>? inOrder = null)
    {
        lock (pending)
        {
            if (closed) return Task.FromException<List<string>>(new AgentGone());
            var entry = new Pending(inOrder) { RepliesLeft = commands.Length };
            pending.Enqueue(entry);
            lines.Send(Encoding.UTF8.GetBytes(string.Join(" ; ", commands)));
            return entry.Done.Task;
        }
    }

    /// <param name="onOutput">Given what the pane's program wrote. Nothing more is read until it completes.</param>
    public async Task ReadAsync(Stream output, Func<byte[], Task> onOutput)
    {
        try
        {
            // The time, number and flag of the reply that is being read. Text on a screen can look like the end of one.
            string? guard = null;
            var reply = new List<string>();
            await foreach (var line in LineChannel.ReadAsync(output))
            {
                if (guard is null && line.AsSpan().StartsWith("%output "u8))
                {
                    await onOutput(TmuxText.OutputOf(line));
                    continue;
                }

                var text = Encoding.UTF8.GetString(line);
                if (guard is null)
                {
                    if (text.StartsWith("%begin ", StringComparison.Ordinal)) (guard, reply) = (text["%begin ".Length..], []);
                }
                else if (text == $"%end {guard}" || text == $"%error {guard}")
                {
                    // The flag is 0 for the command that started the client.
                    if (guard.EndsWith(" 1", StringComparison.Ordinal)) Complete(reply, failed: text != $"%end {guard}");
                    guard = null;
                }
                else
                {
                    reply.Add(text);
                }
            }
        }
        finally
        {
            Close();
        }
    }

    /// <summary>Fails the commands that have no reply.</summary>
    public void Close()
    {
        lines.Close();
        lock (pending)
        {
            closed = true;
            while (pending.TryDequeue(out var entry)) entry.Done.SetException(new AgentGone());
        }
    }

    private void Complete(List<string> reply, bool failed)
    {
        lock (pending)
        {
            if (!pending.TryPeek(out var entry)) return;
            entry.Lines.AddRange(reply);

            // After an error tmux skips the rest of the line.
            if (!failed && --entry.RepliesLeft > 0) return;
            if (!failed) entry.InOrder?.Invoke(entry.Lines);
            pending.Dequeue();
            if (failed) entry.Done.SetException(new RuntimeFailure($"tmux refused a command: {string.Join(' ', reply)}"));
            else entry.Done.SetResult(entry.Lines);
        }
    }

    private sealed record Pending(Action<List<string>>? InOrder)
    {
        public TaskCompletionSource<List<string>> Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public List<string> Lines { get; } = [];

        public int RepliesLeft { get; set; }
    }
}
