namespace Muster.FaultNode;

/// <summary>
/// Every run of a job's chunks waits here, in whichever process, until it gets a permit or the gate is opened. A job that was
/// given fewer permits than it has chunks cannot have ended, however fast the machine is.
/// </summary>
public sealed class Gate(string folder)
{
    private string OpenSign => Path.Combine(folder, "open");

    /// <summary>Lets this many more runs finish.</summary>
    public void Allow(int runs)
    {
        for (var i = 0; i < runs; i++) File.WriteAllBytes(Path.Combine(folder, $"{Guid.NewGuid():N}.permit"), []);
    }

    public void Open() => File.WriteAllBytes(OpenSign, []);

    /// <summary>Lets every run of these chunks finish, however often and wherever they are run.</summary>
    public void OpenFor(IEnumerable<int> chunks)
    {
        foreach (var chunk in chunks) File.WriteAllBytes(OpenSignFor(chunk), []);
    }

    public void Shut() => File.Delete(OpenSign);

    /// <summary>
    /// Lets one run finish with valid but wrong numbers, so that the job's result shows it if they are ever counted.
    /// </summary>
    public void Spoil(ChunkRun run) => File.WriteAllBytes(SpoilSign(run), []);

    internal bool IsSpoilt(ChunkRun run) => File.Exists(SpoilSign(run));

    internal bool TryPass(ChunkRun run) =>
        IsSpoilt(run) || File.Exists(OpenSign) || File.Exists(OpenSignFor(run.Chunk))
        || Directory.GetFiles(folder, "*.permit").Any(TryTake);

    private string OpenSignFor(int chunk) => Path.Combine(folder, $"{chunk}.open");

    private string SpoilSign(ChunkRun run) => Path.Combine(folder, $"{run.Id:N}.spoilt");

    // Only one process can rename a file; deleting would succeed for all of them.
    private static bool TryTake(string permit)
    {
        try
        {
            File.Move(permit, Path.ChangeExtension(permit, "used"), overwrite: true);
            return true;
        }
        catch (FileNotFoundException)
        {
            return false;
        }
    }
}
