// Holds the C# example to the command.
//
//     mono RecipTest.exe FILE FRAME_FROM_THE_COMMAND
using System;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;

static class RecipTest
{
    static void Expect(bool holds, string what)
    {
        if (!holds)
        {
            throw new Exception("expected " + what);
        }
    }

    static void ExpectFailure(Action action, long code, string message)
    {
        try
        {
            action();
        }
        catch (RecipException error)
        {
            Expect(error.Code == code && error.Message.Contains(message), $"{message}, not {error.Code}: {error.Message}");
            return;
        }
        Expect(false, message);
    }

    static void Main(string[] args)
    {
        byte[] content = File.ReadAllBytes(args[0]), frame = File.ReadAllBytes(args[1]);
        Expect(Recip.Compress(content).SequenceEqual(frame), "the command's frame");
        Expect(Recip.Decompress(frame, content.Length).SequenceEqual(content), "the content");
        Expect(Recip.Decompress(Recip.Compress(new byte[0], 1)).Length == 0, "empty content");

        IntPtr native = Marshal.AllocHGlobal(content.Length);
        var copy = new byte[Recip.Decompress(frame, native, content.Length)];
        Marshal.Copy(native, copy, 0, copy.Length);
        Expect(copy.SequenceEqual(content), "the content in native memory");
        ExpectFailure(() => Recip.Decompress(frame, native, content.Length - 1), -3, "too small");
        Marshal.FreeHGlobal(native);

        ExpectFailure(() => Recip.Decompress(frame.Take(frame.Length / 2).ToArray()), -5, "truncated");
        ExpectFailure(() => Recip.Decompress(content), -9, "not recip data");
        ExpectFailure(() => Recip.Decompress(frame, content.Length - 1), Recip.OutputLimitError, "limit");
        ExpectFailure(() => Recip.Compress(content, 99), -2, "level");
        Console.WriteLine("The C# example passes");
    }
}
