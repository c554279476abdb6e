"""Hosts in network namespaces of their own, on one switch, with no route out."""

import json
import os
import re
import shutil
import subprocess

import psutil

NET = "10.77.0"


def can_make_namespaces():
    return bool(shutil.which("ip")) and not subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True)


class Network:
    def __init__(self):
        self.name, self.spaces, self.processes = f"shoprace{os.getpid()}", [], []
        self.switch = self._space("switch")
        ip(f"-n {self.switch} link add switch type bridge")
        ip(f"-n {self.switch} link set switch up")

    def _space(self, suffix):
        ip(f"netns add {self.name}-{suffix}")
        self.spaces.append(f"{self.name}-{suffix}")
        return self.spaces[-1]

    def add(self, number):
        space = self._space(number)
        ip(f"-n {self.switch} link add port{number} type veth peer name eth0 netns {space}")
        ip(f"-n {self.switch} link set port{number} master switch up")
        ip(f"-n {space} address add {NET}.{number}/24 dev eth0")
        for link in ("lo", "eth0"):
            ip(f"-n {space} link set {link} up")
        return f"{NET}.{number}"

    def start(self, number, command, **options):
        self.processes.append(subprocess.Popen(["ip", "netns", "exec", f"{self.name}-{number}", *command], **options))
        return self.processes[-1]

    def traffic(self, number):
        """The bytes that a host has sent and received so far, with all headers."""
        words = ["ip", "-n", self.switch, "-s", "-j", "link", "show", f"port{number}"]
        (link,) = json.loads(subprocess.run(words, check=True, capture_output=True).stdout)
        return link["stats64"]["rx"]["bytes"] + link["stats64"]["tx"]["bytes"]

    def cut(self, number):
        """Its packets vanish, and it is not told."""
        ip(f"-n {self.switch} link set port{number} nomaster")

    def close(self):
        for process in self.processes:
            if process.poll() is None:
                for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                    try:
                        each.kill()
                    except psutil.NoSuchProcess:
                        continue
            process.wait()
        for space in self.spaces:
            ip(f"netns delete {space}")


def traced(log):
    """The start of a command that logs every address that it, or any child, turns to."""
    return ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "trace=connect,bind,sendto,sendmsg,sendmmsg", "-o", str(log)]


def addresses_in(log, *calls):
    lines = [line for line in log.read_text().splitlines() if not calls or any(f"{call}(" in line for call in calls)]
    found = re.findall(r'inet_addr\("([^"]+)"\)|inet_pton\(AF_INET6, "([^"]+)"', "\n".join(lines))
    return {(four or six).removeprefix("::ffff:") for four, six in found}
