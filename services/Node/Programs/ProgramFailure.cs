using Muster.Contracts;
using Muster.Node.Workloads;

namespace Muster.Node.Programs;

/// <summary>The errors that a job's owner reads when a program fails.</summary>
internal static class ProgramFailure
{
    private const string Lead = " Its stderr ends:\n";

    public static string OfExit(int code) => $"The program exited with code {code}" + code switch
    {
        126 => ": a command could not be run. Is it executable, and built for this node's processor?",
        127 => ": a command was not found. It must be on the node's PATH, or be named with its folder, as in ./sim.",
        128 + 6 => " (aborted).",
        128 + 9 => " (killed, perhaps for lack of memory).",
        128 + 11 => " (segmentation fault).",
        _ => ".",
    };

    /// <summary>Adds as much of the end of stderr as a chunk's error has room for.</summary>
    public static WorkloadException With(string message, string stderr)
    {
        if (stderr == "") return new(message);
        message = message[..Math.Min(message.Length, Limits.MaxChunkErrorLength / 2)];
        var room = Limits.MaxChunkErrorLength - message.Length - Lead.Length;
        if (stderr.Length <= room) return new(message + Lead + stderr);

        var tail = stderr[^(room - 1)..];
        return new($"{message}{Lead}…{(char.IsLowSurrogate(tail[0]) ? tail[1..] : tail)}");
    }
}
