import msgspec


class Pipe:
    def __init__(self, inward, outward):
        self.inward, self.outward, self.sent = inward, outward, []

    async def send(self, frame):
        self.sent.append(frame)
        await self.outward.put(frame)

    async def receive(self):
        return await self.inward.get()


class Script:
    def __init__(self, *frames):
        self.frames = [f if isinstance(f, bytes) else msgspec.msgpack.encode(f) for f in frames]

    async def send(self, frame):
        pass

    async def receive(self):
        if not self.frames:
            raise ConnectionError
        return self.frames.pop(0)
