using Muster.Cli.Output;

namespace Muster.Cli.Input;

/// <summary>Reads a file or a pipe whole, unless it is too long.</summary>
internal static class BoundedInput
{
    /// <exception cref="IOException">The message says why, and reads on from the file's name.</exception>
    public static byte[] ReadFile(string path, int maxBytes)
    {
        try
        {
            using var file = File.OpenRead(path);
            return Read(file, maxBytes);
        }
        catch (Exception ex) when (ex is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new IOException("there is no such file.", ex);
        }
        catch (UnauthorizedAccessException ex)
        {
            throw new IOException(Directory.Exists(path) ? "it is a folder." : "permission denied.", ex);
        }
    }

    /// <inheritdoc cref="ReadFile"/>
    public static byte[] Read(Stream source, int maxBytes)
    {
        using var content = new MemoryStream();
        var buffer = new byte[64 * 1024];
        while (source.Read(buffer) is > 0 and var count)
        {
            content.Write(buffer, 0, count);
            if (content.Length > maxBytes) throw new IOException($"it is over the limit of {Format.Count(maxBytes)} bytes.");
        }

        return content.ToArray();
    }
}
