using System.Text;
using Muster.Node.Sandbox;

namespace Muster.Node.Sessions.Processes;

/// <summary>A line for <c>sh -c</c> from a template, and all that it may have. It has the network.</summary>
internal sealed record ShellCommand(string Line, IReadOnlyDictionary<string, string> Variables)
{
    public const string OwnProgramsFolder = "$HOME/.muster/bin";

    /// <summary>The outer shell stays, unmarked. Its remarks, such as "Terminated", are not the command's.</summary>
    private const string Entry = """trap : TERM; exec 3>&2 2>/dev/null; (exec 2>&3 3>&-; . "$MUSTER_ENTRY"); exit""";

    /// <summary>Null gives it an empty folder that ends with it.</summary>
    public SessionFolder? Folder { get; init; }

    /// <summary>Made if it is missing. Null is the top of the workspace.</summary>
    public string? WorkDir { get; init; }

    public IReadOnlyDictionary<string, byte[]> Files { get; init; } = new Dictionary<string, byte[]>();

    public long MemoryBytes { get; init; } = SandboxRequest.DefaultMemoryBytes;

    /// <summary>Puts <see cref="OwnProgramsFolder"/> first on PATH. The session can write there.</summary>
    public bool OwnPrograms { get; init; } = true;

    /// <summary>Sends stderr to stdout, which keeps the two in order.</summary>
    public bool MergeErrors { get; init; }

    public static string Quote(string text) => text.Contains('\0', StringComparison.Ordinal)
        ? throw new RuntimeFailure("A command or a variable has a NUL character, which no program can be given.")
        : $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    /// <summary>
    /// The variables are set by a script inside the sandbox. Given to bubblewrap, one such as LD_PRELOAD would act outside it.
    /// </summary>
    public SandboxRequest ToRequest(ProcessMark mark)
    {
        List<string> script = [mark.ShellLine, "unset MUSTER_ENTRY"];
        if (MergeErrors) script.Add("exec 2>&1");
        if (WorkDir is not null)
        {
            script.Add($"cd {Quote(WorkDir)} 2>/dev/null || {{ mkdir -p {Quote(WorkDir)} && cd {Quote(WorkDir)}; }} || exit");
        }

        script.AddRange(Variables.Select(variable => $"export {Checked(variable.Key)}={Quote(variable.Value)}"));
        if (OwnPrograms && Folder is not null) script.Add($"PATH=\"{OwnProgramsFolder}:$PATH\"");
        script.Add($"exec /bin/sh -c {Quote(Line)}");
        var entry = Encoding.UTF8.GetBytes(string.Join('\n', script));
        return new(["/bin/sh", "-c", Entry])
        {
            Workspace = Folder is null ? new Workspace.Scratch() : new Workspace.Kept(Folder.Work),
            Home = Folder?.Home,
            Files = new Dictionary<string, byte[]>(Files) { ["MUSTER_ENTRY"] = entry },
            MemoryBytes = MemoryBytes,
            Network = true,
            Interactive = true,
        };
    }

    private static string Checked(string name) =>
        name is [not (>= '0' and <= '9'), ..] && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_')
            ? name
            : throw new RuntimeFailure($"'{name}' cannot be the name of a variable.");
}
